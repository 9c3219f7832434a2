package ramcheck

import (
	"testing"

	"github.com/sstperf/sstperf/perf"
)

func TestChaseVisitsEveryLine(t *testing.T) {
	w, seen := NewSet(64<<10), map[uint64]bool{}
	for at := uint64(0); !seen[at]; at = w.words[at] {
		seen[at] = true
	}
	if len(seen) != 1024 {
		t.Errorf("the cycle has %d of 1024 lines", len(seen))
	}
	if w.Gather(); !seen[w.at] {
		t.Errorf("gather left the chase at word %d, off the cycle", w.at)
	}
}

func TestJudge(t *testing.T) {
	count := func(perRead float64) perf.Result { return perf.Result{{Name: "e", Value: perRead * Reads}} }
	for _, c := range []struct {
		plain, prefetched float64
		set               int64
		want              Verdict
	}{
		{1.02, 0.99, 1 << 30, Right}, {0.8, 0.76, 128 << 20, Right}, {0.97, 0.02, 1 << 30, Blind}, {1, 0.7, 128 << 20, Blind},
		{2, 2, 1 << 30, Wrong}, {1, 2, 1 << 30, Wrong}, {0, 0, 1 << 30, Wrong}, {0.3, 1, 1 << 30, Wrong}, {1, 1, 64 << 20, Unchecked},
	} {
		trial := Trial{c.set, 32 << 20, count(c.plain), count(c.prefetched)}
		if got := trial.Judge("e"); got.Verdict != c.want || trial.Judge("other").Verdict != Absent {
			t.Errorf("%+v: %+v", c, got)
		}
	}
}

func TestSetSize(t *testing.T) {
	for _, c := range [][3]int64{{32 << 20, 8 << 30, 128 << 20}, {36 << 20, 8 << 30, 256 << 20}, {1 << 30, 8 << 30, 1 << 30}, {32 << 20, 200 << 20, 64 << 20}, {32 << 20, 0, 1 << 20}} {
		if got := SetSize(c[0], c[1]); int64(got) != c[2] {
			t.Errorf("%d of cache and %d free give %d; want %d", c[0], c[1], got, c[2])
		}
	}
}
