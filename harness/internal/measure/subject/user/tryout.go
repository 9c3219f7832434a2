// Package user adapts users' own tables, from a Go program or a library, and tries each out before it is timed.
package user

import (
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// tableName keeps a name whole in a comma list, a benchmark's name and a shell.
var tableName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.+-]{0,31}$`)

// CheckName says why a table cannot have that name.
func CheckName(name string) error {
	_, numberErr := strconv.ParseFloat(name, 64)
	switch {
	case !tableName.MatchString(name):
		return fmt.Errorf("the table name %q must start with a letter, and have up to 32 letters, digits or any of _.+-", name)
	case slices.ContainsFunc(subject.Names(), func(taken string) bool { return strings.EqualFold(taken, name) && !subject.KindOf(taken).YieldsName }):
		return fmt.Errorf("the table name %q is taken", name)
	case numberErr == nil || slices.Contains([]string{results.None, "na", "null"}, strings.ToLower(name)):
		return fmt.Errorf("the table name %q would be read from a CSV file as a number or an empty cell", name)
	}
	return nil
}

// An Inspection is what one small table showed.
type Inspection struct {
	Batches, Text bool
	Notes         []string
	err           error
}

func (i Inspection) failing(err error) Inspection {
	i.err = err
	return i
}

// kindOf lacks only Make.
func kindOf(inspect func() Inspection) subject.Kind {
	return subject.Kind{
		SizesItself: true,
		TryOut:      func() ([]string, error) { return inspect().Notes, inspect().err },
		Settle: func(t *subject.Config) {
			t.Kernel, t.Opaque = subject.GoKernel, true
			if t.Batch > 1 && !inspect().Batches {
				t.Batch = 1
			}
		},
		// A guess: a power of two of slots, a third full, and its own copy of any text.
		PeakBytes: func(w subject.Size) int64 { return int64(w.Keys) * int64(48+w.TextBytes) },
	}
}

// Timed runs have random keys and small values, which would hide many faults. These keys
// are the ones that tables reserve, and pairs that are the same in half of their bits.
var (
	hardKeys = []uint64{0, 1, math.MaxUint64, math.MaxUint64 - 1, 1 << 63, 1 << 32, 1<<32 | 1, 1<<63 | 1, math.MaxUint32, 0xdeadbeef_cafef00d, 0xcafef00d}
	// hardTexts has one for each of hardKeys.
	hardTexts = []string{emptyText, "a", "A", "a\x00", "\xff", "é", "12345678", "123456789", strings.Repeat("x", 300) + "a", strings.Repeat("x", 300) + "b", " a"}
)

// emptyText points somewhere, as "" does not. A slice in Rust must.
var emptyText = strings.Repeat("x", 2)[:0]

// lostBits takes how many bits of a value a table says that it keeps.
func lostBits(kept int) (int, error) {
	if kept < 1 || kept > 64 {
		return 0, fmt.Errorf("it says that it keeps %d bits of a value; give 1 to 64", kept)
	}
	return 64 - kept, nil
}

const tryOutCapacity = 64

// A tryOutState keeps what a table should hold, by the place of each key in hardKeys.
type tryOutState struct {
	text  bool
	views []subject.Table
	want  map[int]uint64
}

// tryOut puts an empty table through puts, overwrites and deletes, one key at a time,
// and looks for all keys after each. The views are ways into that one table, such as its
// single and its batch methods; they take turns to write.
func tryOut(text bool, views ...subject.Table) error {
	t := tryOutState{text: text, views: views, want: map[int]uint64{}}
	if views[0].Limits().Answers != "" {
		return nil
	}
	if err := t.check(); err != nil {
		return err
	}
	for turn, value := range []uint64{0xfedcba98_76543210, 0, math.MaxUint64} {
		for i := range hardKeys {
			t.want[i] = value - value%2*uint64(i) // the keys differ in value, where that is odd
			t.want[i] &= views[0].Limits().ValueMask()
			if err := views[(turn+i)%len(views)].Put(subject.Writes{Queries: t.queries().Slice(i, i+1), Values: []uint64{t.want[i]}}); err != nil {
				return err
			}
			if err := t.check(); err != nil {
				return err
			}
		}
	}
	for i := 0; i < len(hardKeys) && views[0].Limits().Deletes == ""; i++ {
		delete(t.want, i)
		for _, want := range []int{1, 0} {
			if present := views[i%len(views)].Remove(t.queries().Slice(i, i+1)); present != subject.Untold && present != want {
				return subject.ErrWrongDeletes
			}
		}
		if err := t.check(); err != nil {
			return err
		}
	}
	return nil
}

func (t tryOutState) queries() workload.Queries {
	q := workload.Contents{Spelled: t.text}.MakeQueries(len(hardKeys))
	copy(q.Keys, hardKeys)
	copy(q.Texts, hardTexts)
	return q
}

func (t tryOutState) check() error {
	for _, view := range t.views {
		q, a := t.queries(), subject.NewAnswers(len(hardKeys))
		view.Lookup(results.ByKey, q, a)
		for i := range hardKeys {
			want, present := t.want[i]
			if a.Found[i] != present || present && a.Values[i] != want {
				return withAdvice(a.Wrong(q, i, want, present), a.Found[i] && present, a.Values[i], want)
			}
		}
	}
	return nil
}

// withAdvice adds to the error of a value whose low bits are right.
func withAdvice(err error, found bool, got, want uint64) error {
	const convincingBits = 8
	if right := bits.TrailingZeros64(got ^ want); found && right >= convincingBits {
		return fmt.Errorf("%w; if it keeps only %d bits of a value, say so with sstperf_value_bits, or in Go with a method ValueBits", err, right)
	}
	return err
}
