package ramcheck

import (
	"slices"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/measure/ramcheck/fakepmu"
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

func judge(llc int64, event fakepmu.Event, free int64) Finding {
	g := cachemodel.Choose(nil, llc)
	pmu := fakepmu.New(g, event)
	return Try(pmu.Measure, Machine{g.L2.Bytes, llc, free}, pmu.Read).Judge(perf.DRAMFills)
}

func TestAnHonestCounterIsRightAtEverySize(t *testing.T) {
	sizes := []int64{4, 6, 8, 16, 21, 32}
	if testing.Short() {
		sizes = sizes[:1]
	}
	for _, mib := range sizes {
		if f := judge(mib<<20, fakepmu.Honest, 8<<30); f.Verdict != Right || f.Plain != 1 || f.Prefetched != 1 || f.Cached != 0 {
			t.Errorf("%d MiB: %+v", mib, f)
		}
	}
}

func TestOtherCountersAreFoundOut(t *testing.T) {
	for name, c := range map[string]struct {
		event fakepmu.Event
		want  Verdict
	}{
		"L1":         {func(m cachemodel.Misses, _ bool) float64 { return float64(m.L1) }, Wrong},
		"L2":         {func(m cachemodel.Misses, _ bool) float64 { return float64(m.L2) }, Wrong},
		"double":     {fakepmu.Seeing(2, 2), Wrong},
		"stuck":      {fakepmu.Seeing(0, 0), Wrong},
		"blind":      {fakepmu.Seeing(1, 0), Blind},
		"half blind": {fakepmu.Seeing(1, 0.7), Blind},
	} {
		if f := judge(4<<20, c.event, 8<<30); f.Verdict != c.want {
			t.Errorf("%s: %+v", name, f)
		}
	}
}

func TestACheckThatCannotRunSaysWhy(t *testing.T) {
	pmu := fakepmu.New(cachemodel.Choose(nil, 1<<20), fakepmu.Honest)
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
