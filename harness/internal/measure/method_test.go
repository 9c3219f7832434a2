package measure

import (
	"fmt"
	"runtime/metrics"
	"slices"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/plan"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/harness/internal/measure/subject/user"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// These tests hold the runner to the method in docs/counters.md. None of it shows in a table's answers.

// watched calls a function on each lookup in a table of the sweep's size, and not in the trial's.
type watched struct {
	plain
	onGet func()
}

func (w watched) Get(key uint64) (uint64, bool) {
	if len(w.plain) > 100 {
		w.onGet()
	}
	return w.plain.Get(key)
}

func TestTheCollectorIsOffWhileATableRuns(t *testing.T) {
	sample, percents := []metrics.Sample{{Name: "/gc/gogc:percent"}}, map[int64]bool{}
	readPercent := func() {
		metrics.Read(sample)
		percents[int64(sample[0].Value.Uint64())] = true
	}
	names := registered(t, func(int) user.Table[uint64] { return watched{plain{}, readPercent} })
	run(t, func(s *plan.Sweep) { s.Tables = names })
	if len(percents) != 1 || !percents[-1] {
		t.Errorf("GOGC was %v", percents)
	}
}

// hitsOnly leaves the answers of absent keys as they are.
type hitsOnly struct{ plain }

func (h hitsOnly) GetBatch(keys, values []uint64, found []bool) (hits int) {
	for i, key := range keys {
		if value, ok := h.plain[key]; ok {
			values[i], found[i] = value, true
			hits++
		}
	}
	return hits
}

func TestNoAnswerIsLeftOverFromTheLastStretch(t *testing.T) {
	names := registered(t, func(int) user.Table[uint64] { return hitsOnly{plain{}} })
	rows := run(t, func(s *plan.Sweep) { s.Tables, s.Misses = []string{names[0], "gomap"}, []float64{0.5} })
	if rows[1][results.Checksum] != rows[3][results.Checksum] {
		t.Errorf("%v\n%v", rows[1], rows[3])
	}
}

func TestPrefetchOffReachesTheTable(t *testing.T) {
	for _, prefetch := range []bool{true, false} {
		if tuning := (subject.Config{Kernel: subject.GoKernel, Prefetch: prefetch}).Tuning(); tuning.NoPrefetch == prefetch {
			t.Errorf("prefetch %v gave %+v", prefetch, tuning)
		}
	}
}

func TestOnlyATableThatCanGrowStartsEmpty(t *testing.T) {
	var capacities []int
	names := registered(t, func(capacity int) user.Table[uint64] {
		capacities = append(capacities, capacity)
		return plain{}
	})
	var got []string
	for _, row := range run(t, func(s *plan.Sweep) {
		s.Tables, s.Presize, s.Slots = []string{names[0], "oneline", "cuckoo"}, []bool{true, false}, []int{200_000}
	}) {
		if row[results.Phase] == results.BuildPhase {
			got = append(got, fmt.Sprint(row[results.Presize], " ", row.Has(results.SizesItself)))
		}
		if row[results.Table] == "oneline" && row.Grown() == (number(row, results.BytesPerKey) < 17) {
			t.Error(row)
		}
	}
	if want := []string{"on true", "off true", "on false", "off true", "on false"}; !slices.Equal(got, want) {
		t.Errorf("got %q; want %q", got, want)
	}
	if last := capacities[len(capacities)-2:]; last[0] != 190_000 || last[1] != 0 {
		t.Errorf("it was told %v", last)
	}
}

// late counts the lookups and the traces of one key.
type late struct {
	plain
	gets, traces *int
}

const lateKey = 7

func (l late) Get(key uint64) (uint64, bool) {
	*l.gets += subject.Count(key == lateKey)
	return l.plain.Get(key)
}

func (l late) Trace(key uint64, visit func(int)) {
	*l.traces += subject.Count(key == lateKey)
	visit(0)
}

func TestTheFloorAndTheCPUWorkSeeTheEndOfATrace(t *testing.T) {
	const requests, secondHalf = 1 << 20, 1 << 19
	trace := &workload.Trace{Keys: []uint64{3, lateKey}, Order: make([]uint32, requests)}
	for i := requests - secondHalf; i < requests; i++ {
		trace.Order[i] = 1
	}
	counts := func(splits bool) (gets, traces int) {
		names := registered(t, func(int) user.Table[uint64] { return late{plain{}, &gets, &traces} })
		run(t, func(s *plan.Sweep) {
			s.Tables, s.Keys, s.Trace, s.Queries, s.Chain, s.Splits = names, trace.Keys, trace, []int{requests}, true, splits
		})
		return gets, traces
	}
	usualGets, usualTraces := counts(false)
	gets, traces := counts(true)
	if gets-usualGets < 100_000 || traces-usualTraces != secondHalf {
		t.Errorf("the CPU work asked for the late key %d times, and the floor %d times", gets-usualGets, traces-usualTraces)
	}
}
