package measure

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/plan"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/harness/internal/measure/subject/builtin"
	"github.com/sstperf/sstperf/harness/internal/measure/subject/user"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/tables"
)

// hitAndMiss returns the lines that a table's lookups read at a load.
func hitAndMiss(t *testing.T, table string, load float64) (hit, miss float64) {
	rows := run(t, func(s *plan.Sweep) {
		s.Tables, s.Slots, s.Loads, s.Misses, s.Queries = []string{table}, []int{1 << 17}, []float64{load}, []float64{0, 1}, []int{100000}
	})
	return number(rows[1], results.LinesPerOp), number(rows[2], results.LinesPerOp)
}

// poisson sums f over a Poisson distribution.
func poisson(mean float64, f func(n float64) float64) (sum float64) {
	for n, p := 0.0, math.Exp(-mean); n < 100; n, p = n+1, p*mean/(n+1) {
		sum += p * f(n)
	}
	return sum
}

// Keys beyond four in a first line must be in their second. Only when the table is
// nearly full do others have to give way to them.
func TestCuckooReadsWhatTheoryGives(t *testing.T) {
	for load, slack := range map[float64]float64{0.5: 0.005, 0.7: 0.012, 0.95: 0.09} {
		least := 1 + poisson(4*load, func(n float64) float64 { return max(n-4, 0) })/(4*load)
		if hit, miss := hitAndMiss(t, builtin.Cuckoo, load); !(hit > least-0.004 && hit < least+slack) || !near(miss, 2, 0.001) {
			t.Errorf("load %v: %.4f lines a hit and %.4f a miss; want %.4f and 2", load, hit, miss, least)
		}
	}
}

// A lookup reads one line of control bytes, a hit its slot's line too, and each
// other key of the group passes for it once in 128 times. A hit meets half of those, and
// some are in its own line. At these loads under 1% of the groups are full.
func TestSwissReadsWhatTheoryGives(t *testing.T) {
	for _, load := range []float64{0.25, 0.5} {
		others := 16 * load / 128
		if hit, miss := hitAndMiss(t, builtin.Swiss, load); !near(hit, 2+others/2, 0.015) || !near(miss, 1+others, 0.008) {
			t.Errorf("load %v: %.4f lines a hit and %.4f a miss; want %.4f and %.4f", load, hit, miss, 2+others/2, 1+others)
		}
	}
}

func TestALoadOutOfReachLeavesEmptyRows(t *testing.T) {
	var rows []results.Row
	var notes []string
	err := planOf(t, func(s *plan.Sweep) {
		s.Tables, s.Slots, s.Loads, s.Runs, s.Updates = []string{builtin.Cuckoo, "linear"}, []int{20000}, []float64{0.995}, 2, []float64{0, 0.5}
	}).Run(t.Context(), Observer{Emit: func(r results.Row) error { rows = append(rows, r); return nil }, Note: func(s string) { notes = append(notes, s) }})
	if err != nil || len(rows) != 12 || len(notes) != 1 || !strings.Contains(notes[0], "cuckoo at load 0.995") {
		t.Fatalf("%d rows, %q, %v", len(rows), notes, err)
	}
	for _, row := range rows {
		if empty := row[results.Table] == builtin.Cuckoo; (row[results.NsPerOp] == "") != empty || strings.Contains(row[results.NotMeasured], "cannot reach") != empty {
			t.Error(row)
		}
	}
}

func TestCuckooHoldsTheKeyWhoseHashMeansEmpty(t *testing.T) {
	for _, batch := range []int{1, 8} {
		s, _ := subject.KindOf(builtin.Cuckoo).Make(subject.Config{Batch: batch}, subject.Size{Slots: 16}, 1)
		zero, a := abi.Unscramble(0, abi.Salt(1)), subject.NewAnswers(2)
		ask := func() string {
			s.Lookup("", workload.Queries{Keys: []uint64{zero, 5}}, a)
			return fmt.Sprint(a.Values, a.Found)
		}
		if got := ask(); got != "[0 0] [false false]" {
			t.Error(got)
		}
		if err := s.Build(subject.NewInput(workload.Given([]uint64{5, zero}), nil)); err != nil || ask() != "[1 0] [true true]" {
			t.Error(ask(), err)
		}
	}
}

// plain has only what a user's table must.
type plain map[uint64]uint64

func (p plain) Put(key, value uint64) { p[key] = value }

func (p plain) Get(key uint64) (uint64, bool) {
	value, ok := p[key]
	return value, ok
}

type full struct{ *tables.Map }

func (f full) Bytes() int { return f.Stats().Bytes }

// registered adds a table for one test.
func registered(t *testing.T, create func(int) user.Table[uint64]) []string {
	t.Helper()
	name := fmt.Sprint("mine", len(subject.Names()))
	if err := user.Register(name, create); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { subject.Unregister(name) })
	return []string{name}
}

func TestAUsersTableGivesWhatItCan(t *testing.T) {
	measure := func(create func(int) user.Table[uint64]) []results.Row {
		return run(t, func(s *plan.Sweep) { s.Tables, s.Churns = registered(t, create), []float64{0, 0.1} })
	}
	bare, all := measure(func(int) user.Table[uint64] { return plain{} }), measure(func(n int) user.Table[uint64] { return full{tables.NewMap(n)} })
	if bare[1][results.Checksum] != all[1][results.Checksum] || bare[1][results.Batch] != "1" || all[1][results.Batch] != "1024" || all[1][results.Kernel] != results.None {
		t.Errorf("%v\n%v", bare[1], all[1])
	}
	for method, c := range map[string]struct {
		row    int
		column results.Column
	}{"Trace": {1, results.RAMPerOp}, "Delete": {2, results.NsPerOp}} {
		if bare[c.row][c.column] != "" || !strings.Contains(bare[c.row][results.NotMeasured], "no method "+method) || all[c.row][c.column] == "" {
			t.Errorf("%s:\n%v\n%v", method, bare[c.row], all[c.row])
		}
	}
}

// faulty is a table with a fault put in.
type faulty struct {
	plain
	put    func(key, value uint64) bool // whether to store it
	delete bool
}

func (f faulty) Put(key, value uint64) {
	if f.put == nil || f.put(key, value) {
		f.plain[key] = value
	}
}

func (f faulty) Delete(key uint64) {
	if f.delete {
		delete(f.plain, key)
	}
}

func TestAFaultyTableEndsTheRunAndIsNamed(t *testing.T) {
	for want, create := range map[string]func(int) user.Table[uint64]{
		"is missing": func(int) user.Table[uint64] {
			return faulty{plain{}, func(_, value uint64) bool { return value != 777 }, true}
		},
		"is absent, but":             func(int) user.Table[uint64] { return faulty{plain: plain{}} },
		"panicked at tables_test.go": func(int) user.Table[uint64] { return faulty{} },
		"no room":                    func(int) user.Table[uint64] { panic("no room") },
		"returned nil":               func(int) user.Table[uint64] { return nil },
		"has the value": func(int) user.Table[uint64] {
			p := plain{}
			return faulty{p, func(key, _ uint64) bool { _, present := p[key]; return !present || len(p) < 100 }, true}
		},
	} {
		name := registered(t, create)
		err := planOf(t, func(s *plan.Sweep) {
			s.Tables, s.Slots, s.Queries, s.Updates, s.Churns = name, []int{1100}, []int{10}, []float64{0, 0.2}, []float64{0, 0.2}
		}).Run(t.Context(), Observer{Emit: func(results.Row) error { return nil }})
		if got := fmt.Sprint(err); !strings.HasPrefix(got, "table "+name[0]+": ") || !strings.Contains(got, want) || strings.Contains(got, "sstperf") {
			t.Errorf("got %s; want %s", got, want)
		}
	}
}

func TestBadNamesAreRefused(t *testing.T) {
	for _, name := range []string{"", "oneline", "Swiss", "a,b", "=1+1", "my table", "NaN", "none", "NA", "inf"} {
		if user.Register(name, func(int) user.Table[uint64] { return plain{} }) == nil {
			t.Errorf("%q was accepted", name)
		}
	}
	if user.Register[uint64]("fine", nil) == nil {
		t.Error("a table without New was accepted")
	}
}
