package ramcheck

import (
	"slices"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/measure/ramcheck/fakepmu"
	"github.com/sstperf/sstperf/internal/slow"
	"github.com/sstperf/sstperf/perf"
)

func TestAllAccessesFollowOneCycle(t *testing.T) {
	const lines = 1024
	var offsets []int
	s := NewSet(lines*64, func(offset int, _ bool) { offsets = append(offsets, offset) })
	s.Chase(100)
	s.Gather(2000)
	s.Chase(100)
	if len(offsets) != lines+2200 || !slices.Equal(offsets[lines:], offsets[:2200]) {
		t.Error("the reads left the cycle")
	}
	if distinct := slices.Compact(slices.Sorted(slices.Values(offsets))); len(distinct) != lines {
		t.Errorf("the cycle has %d of %d lines", len(distinct), lines)
	}
}

var honest = map[string]fakepmu.Event{perf.DRAMFills: fakepmu.Honest}

func try(llc int64, events map[string]fakepmu.Event) Trial {
	g := cachemodel.Choose(nil, llc)
	pmu := fakepmu.New(g, events)
	return Try(pmu.Measure, Machine{g.L2.Bytes, llc, 8 << 30}, pmu.Read)
}

func TestAnHonestCounterIsRightAtEverySize(t *testing.T) {
	sizes := []int64{4, 6, 8, 16, 21, 32}
	if !slow.Wanted() {
		sizes = sizes[:1]
	}
	for _, mib := range sizes {
		if f := try(mib<<20, honest).Judge(perf.DRAMFills); f.Verdict != Right || f.Plain != 1 || f.Prefetched != 1 || f.Cached != 0 {
			t.Errorf("%d MiB: %+v", mib, f)
		}
	}
}

func TestOtherCountersAreFoundOut(t *testing.T) {
	trial := try(4<<20, map[string]fakepmu.Event{
		"L1":         func(m cachemodel.Misses, _ bool) float64 { return float64(m.L1) },
		"L2":         func(m cachemodel.Misses, _ bool) float64 { return float64(m.L2) },
		"double":     fakepmu.Seeing(2, 2),
		"stuck":      fakepmu.Seeing(0, 0),
		"blind":      fakepmu.Seeing(1, 0),
		"half blind": fakepmu.Seeing(1, 0.7),
	})
	for name, want := range map[string]Verdict{"L1": Wrong, "L2": Wrong, "double": Wrong, "stuck": Wrong, "blind": Blind, "half blind": Blind} {
		if f := trial.Judge(name); f.Verdict != want {
			t.Errorf("%s: got %+v; want verdict %v", name, f, want)
		}
	}
}

func TestACheckThatCannotRunSaysWhy(t *testing.T) {
	pmu := fakepmu.New(cachemodel.Choose(nil, 1<<20), honest)
	for why, m := range map[string]Machine{
		"takes 4 GiB of free memory": {L2: 2 << 20, LLC: 384 << 20, FreeMemory: 3 << 30},
		"too near L2":                {L2: 2 << 20, LLC: 4 << 20, FreeMemory: 3 << 30},
	} {
		trial := Try(pmu.Measure, m, nil)
		if f := trial.Judge(perf.DRAMFills); f.Verdict != Unchecked || !strings.Contains(f.Why, why) || trial.Judge("other").Verdict != Absent {
			t.Errorf("%+v: %+v", m, f)
		}
	}
}
