package measure

import (
	"errors"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/ramcheck"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/perf"
)

// A fakePMU counts a share of the plain reads of the set, and another of the prefetched.
type fakePMU struct {
	set               *ramcheck.Set
	plain, prefetched float64
	err               error
	start, count      float64
}

func (f *fakePMU) total() float64 {
	return f.plain*float64(f.set.Plain) + f.prefetched*float64(f.set.Prefetched)
}

func (f *fakePMU) Passes() int { return 1 }
func (f *fakePMU) Start(int)   { f.start = f.total() }
func (f *fakePMU) Stop()       { f.count += f.total() - f.start }
func (f *fakePMU) Close()      {}

func (f *fakePMU) Take() perf.Result {
	defer func() { f.count = 0 }()
	return perf.Result{{Name: perf.DRAMFills, Event: "fake", Value: f.count, Running: 1, Err: f.err}}
}

// threeLines reads three lines from RAM for a lookup, whether it prefetches them or not.
type threeLines struct {
	subject
	reads *int
}

func (s threeLines) lookup(by string, q workload.Queries, a *answers) {
	s.subject.lookup(by, q, a)
	*s.reads += 3 * len(q.Keys)
}

func TestNoPMUReportsASavingThatWasNotMade(t *testing.T) {
	set, linear, open := ramcheck.NewSet(1<<20), kinds["linear"], openCounters
	t.Cleanup(func() { kinds["linear"], openCounters = linear, open })
	watched := linear
	watched.settle = func(*Table) {}
	watched.make = func(config Table, w Workload, seed uint64) (subject, error) {
		s, err := linear.make(config, w, seed)
		if config.Prefetch {
			return threeLines{s, &set.Prefetched}, err
		}
		return threeLines{s, &set.Plain}, err
	}
	kinds["linear"] = watched

	for name, c := range map[string]struct {
		pmu    fakePMU
		source string
		// kept has the count that stays in its own column, with prefetch on and off.
		kept [2]string
	}{
		"honest":     {fakePMU{plain: 1, prefetched: 1}, results.RAMCounted, [2]string{"3", "3"}},
		"blind":      {fakePMU{plain: 1}, results.RAMWithoutPrefetch, [2]string{"", "3"}},
		"half blind": {fakePMU{plain: 1, prefetched: 0.5}, results.RAMWithoutPrefetch, [2]string{"", "3"}},
		"double":     {fakePMU{plain: 2, prefetched: 2}, results.RAMModelled, [2]string{}},
		"stuck":      {fakePMU{}, results.RAMModelled, [2]string{}},
		"absent":     {fakePMU{err: errors.New("no PMU")}, results.RAMModelled, [2]string{}},
	} {
		c.pmu.set = set
		openCounters = func(int, []string) (counters, error) { pmu := c.pmu; return &pmu, nil }
		finding := ramcheck.Try(func(work func()) perf.Result {
			pmu := c.pmu
			pmu.Start(0)
			work()
			pmu.Stop()
			return pmu.Take()
		}, set, 32<<10).Judge(perf.DRAMFills)

		p := plan(t, func(s *Sweep) { s.Slots, s.Events = []int{1 << 17}, []string{perf.DRAMFills} })
		on := p.Workloads[0].Builds[0]
		off := on
		on.Prefetch, off.Prefetch = true, false // also in a build whose kernel cannot
		p.Workloads[0].Builds = []Build{on, off}
		var lookups []results.Row
		if err := p.Run(t.Context(), Observer{RAM: finding, Emit: func(row results.Row) error {
			if row[results.Phase] == results.LookupPhase {
				lookups = append(lookups, row)
			}
			return nil
		}}); err != nil || len(lookups) != 2 {
			t.Fatal(err)
		}
		for i, row := range lookups {
			want := "3"
			if c.source == results.RAMModelled {
				want = row[results.ModelLLCMisses]
			}
			if row[results.RAMSource] != c.source || row[results.RAMPerOp] != want || want == "" || row[results.DRAMFills] != c.kept[i] ||
				strings.Contains(row[results.NotMeasured], perf.DRAMFills) != (c.kept[i] == "") {
				t.Errorf("%s: %v", name, row)
			}
		}
	}
}
