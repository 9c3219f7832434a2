package measure

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// This file has what all tables from outside share, in Go or in a library.

// tableName keeps a name whole in a comma list, a benchmark's name and a shell.
var tableName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.+-]{0,31}$`)

func checkName(name string) error {
	_, numberErr := strconv.ParseFloat(name, 64)
	switch {
	case !tableName.MatchString(name):
		return fmt.Errorf("the table name %q must start with a letter, and have up to 32 letters, digits or any of _.+-", name)
	case slices.ContainsFunc(TableNames(), func(taken string) bool { return strings.EqualFold(taken, name) && !kinds[taken].yields }):
		return fmt.Errorf("the table name %q is taken", name)
	case numberErr == nil || slices.Contains([]string{results.None, "na", "null"}, strings.ToLower(name)):
		return fmt.Errorf("the table name %q would be read from a CSV file as a number or an empty cell", name)
	}
	return nil
}

// An inspection is what one small table showed.
type inspection struct {
	Batches bool
	Notes   []string
	err     error
}

func (i inspection) failing(err error) inspection {
	i.err = err
	return i
}

// strangerKind lacks only make.
func strangerKind(inspect func() inspection) kind {
	return kind{
		weighed: true,
		try:     func() ([]string, error) { return inspect().Notes, inspect().err },
		settle: func(t *Table) {
			t.Kernel, t.opaque = goKernel, true
			if t.Batch > 1 && !inspect().Batches {
				t.Batch = 1
			}
		},
		// A guess: a power of two of slots, a third full, and its own copy of any text.
		peakBytes: func(w Workload) int64 { return int64(w.Keys) * int64(48+w.TextBytes) },
	}
}

func setReportedBytes(row results.Row, bytes int, keys float64) {
	if bytes > 0 {
		row.Set(results.BytesPerKey, float64(bytes)/keys)
	}
}

// Timed runs have random keys and small values, which would hide many faults. These keys
// are the ones that tables reserve, and pairs that are the same in half of their bits.
var (
	trialKeys = []uint64{0, 1, math.MaxUint64, math.MaxUint64 - 1, 1 << 63, 1 << 32, 1<<32 | 1, 1<<63 | 1, math.MaxUint32, 0xdeadbeef_cafef00d, 0xcafef00d}
	// trialTexts has one for each of trialKeys.
	trialTexts = []string{"", "a", "A", "a\x00", "\xff", "é", "12345678", "123456789", strings.Repeat("x", 300) + "a", strings.Repeat("x", 300) + "b", " a"}
)

const trialCapacity = 64

// A trialRun keeps what a table should hold, by the place of each key in trialKeys.
type trialRun struct {
	text  bool
	views []subject
	want  map[int]uint64
}

// tryOut puts an empty table through puts, overwrites and deletes, one key at a time,
// and looks for all keys after each. The views are ways into that one table, such as its
// single and its batch methods; they take turns to write.
func tryOut(text bool, views ...subject) error {
	t := trialRun{text: text, views: views, want: map[int]uint64{}}
	if views[0].limits().answers != "" {
		return nil
	}
	if err := t.check(); err != nil {
		return err
	}
	for turn, value := range []uint64{0xfedcba98_76543210, 0, math.MaxUint64} {
		for i := range trialKeys {
			t.want[i] = value - value%2*uint64(i) // the keys differ in value, where that is odd
			if err := views[(turn+i)%len(views)].put(writes{t.queries().Slice(i, i+1), []uint64{t.want[i]}}); err != nil {
				return err
			}
			if err := t.check(); err != nil {
				return err
			}
		}
	}
	for i := 0; i < len(trialKeys) && views[0].limits().deletes == ""; i++ {
		delete(t.want, i)
		for _, want := range []int{1, 0} {
			if present := views[i%len(views)].remove(t.queries().Slice(i, i+1)); present != untold && present != want {
				return errWrongDeletes
			}
		}
		if err := t.check(); err != nil {
			return err
		}
	}
	return nil
}

var errWrongDeletes = errors.New("it gave a wrong answer: a delete found an absent key, or missed a present one")

func (t trialRun) queries() workload.Queries {
	q := workload.Contents{Spelled: t.text}.MakeQueries(len(trialKeys))
	copy(q.Keys, trialKeys)
	copy(q.Texts, trialTexts)
	return q
}

func (t trialRun) check() error {
	for _, view := range t.views {
		q, a := t.queries(), newAnswers(len(trialKeys))
		view.lookup(results.ByKey, q, a)
		for i := range trialKeys {
			want, present := t.want[i]
			if a.found[i] != present || present && a.values[i] != want {
				return wrongAnswer(q, i, a.values[i], a.found[i], want, present)
			}
		}
	}
	return nil
}

// tryStrangers runs before any table is timed.
func (r *runner) tryStrangers() error {
	for _, name := range r.Tables {
		if kinds[name].try == nil {
			continue
		}
		notes, err := kinds[name].try()
		if err != nil {
			return fmt.Errorf("table %s: %w", name, err)
		}
		for _, note := range notes {
			r.note(fmt.Sprintf("table %s: %s", name, note))
		}
	}
	return nil
}
