package doctor

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/sstperf/sstperf/internal/machine"
	"github.com/sstperf/sstperf/perf"
)

func TestChaseVisitsEveryLine(t *testing.T) {
	w, seen := newWorkingSet(64<<10), map[uint64]bool{}
	for at := uint64(0); !seen[at]; at = w.words[at] {
		seen[at] = true
	}
	if len(seen) != 1024 {
		t.Errorf("the cycle has %d of 1024 lines", len(seen))
	}
	if w.gather(); !seen[w.at] {
		t.Errorf("gather left the chase at word %d, off the cycle", w.at)
	}
}

func TestCheckMisses(t *testing.T) {
	counts := func(perRead ...float64) (r perf.Result) {
		for i, v := range perRead {
			r = append(r, perf.Count{Name: missEvents[i], Value: v * reads})
		}
		return r
	}
	chased, gathered := counts(2, 0.3, 0, 0.97, 1.02), counts(2, 0.3, 0, 0.02, 0.99)
	chased[2].Err = errors.New("absent")
	got := checkMisses(chased, gathered, 1<<30, 32<<20)
	for _, want := range []string{`L1-dcache-load-misses +too high`, `cache-misses +too low`, `dram-demand +right, but blind`, `dram-fills +right; sees`} {
		if !regexp.MustCompile(want).MatchString(got) || strings.Contains(got, "LLC-load") {
			t.Errorf("want %q in\n%s", want, got)
		}
	}
	if got := checkMisses(chased, gathered, 64<<20, 32<<20); !strings.Contains(got, "Not checked") {
		t.Errorf("a small working set was judged:\n%s", got)
	}
}

func TestDescribeGivesTheFixForHugePages(t *testing.T) {
	host := machine.Host{Root: fstest.MapFS{"sys/kernel/mm/transparent_hugepage/enabled": {Data: []byte("always madvise [never]\n")}}}
	if got := describe(host); !strings.Contains(got, "echo madvise") {
		t.Error(got)
	}
}
