package doctor

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/measure/ramcheck"
	"github.com/sstperf/sstperf/perf"
)

func TestCheckMisses(t *testing.T) {
	set := ramcheck.NewSet(1 << 20)
	try := func(llc int64) string {
		return checkMisses(ramcheck.Try(func(work func()) (r perf.Result) {
			work()
			perRead := []float64{2, 0.3, 0, 0.97, 1.02}
			if set.Prefetched == set.Plain {
				perRead[3] = 0.02
			}
			for i, v := range perRead {
				r = append(r, perf.Count{Name: missEvents[i], Value: v * ramcheck.Reads})
			}
			r[2].Err = errors.New("absent")
			return r
		}, set, llc))
	}
	got := try(32 << 10)
	for _, want := range []string{`L1-dcache-load-misses +too high`, `cache-misses +too low`, `dram-demand +right, but blind`, `dram-fills +right; sees`, `ram_source is counted\.`} {
		if !regexp.MustCompile(want).MatchString(got) || strings.Contains(got, "LLC-load") {
			t.Errorf("want %q in\n%s", want, got)
		}
	}
	if got := try(512 << 10); !strings.Contains(got, "not checked") || !strings.Contains(got, "ram_source is modelled") {
		t.Errorf("a small working set was judged:\n%s", got)
	}
}

func TestDescribeGivesTheFixForHugePages(t *testing.T) {
	host := machine.Host{Root: fstest.MapFS{"sys/kernel/mm/transparent_hugepage/enabled": {Data: []byte("always madvise [never]\n")}}}
	if got := describe(host); !strings.Contains(got, "echo madvise") {
		t.Error(got)
	}
}
