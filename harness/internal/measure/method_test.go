package measure

import (
	"runtime/metrics"
	"testing"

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
	rows := run(t, func(s *plan.Sweep) { s.Tables, s.Misses = append(names, "gomap"), []float64{0.5} })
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
