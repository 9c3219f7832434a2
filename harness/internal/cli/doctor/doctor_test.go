package doctor

import (
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/measure/ramcheck"
	"github.com/sstperf/sstperf/harness/internal/measure/ramcheck/fakepmu"
	"github.com/sstperf/sstperf/perf"
)

func TestCheckMisses(t *testing.T) {
	g := cachemodel.Choose(nil, 4<<20)
	pmu := fakepmu.New(g, map[string]fakepmu.Event{
		"L1-dcache-load-misses": func(m cachemodel.Misses, _ bool) float64 { return float64(m.L1) },
		"cache-misses":          fakepmu.Seeing(0.3, 0.3),
		perf.DRAMDemand:         fakepmu.Seeing(1, 0),
		perf.DRAMFills:          fakepmu.Honest,
	})
	try := func(free int64) string {
		return checkMisses(ramcheck.Try(pmu.Measure, ramcheck.Machine{L2: g.L2.Bytes, LLC: g.LLC.Bytes, FreeMemory: free}, pmu.Read))
	}
	got := try(1 << 30)
	for _, want := range []string{`L1-dcache-load-misses +no count of RAM`, `cache-misses +too low`, `dram-demand +right, but blind`, `dram-fills +right; sees`, `ram_source is counted\.`} {
		if !regexp.MustCompile(want).MatchString(got) || strings.Contains(got, "LLC-load") {
			t.Errorf("want %q in\n%s", want, got)
		}
	}
	if got := try(1 << 20); !strings.Contains(got, "not checked") || !strings.Contains(got, "ram_source is modelled") {
		t.Errorf("without memory it was judged:\n%s", got)
	}
}

func TestDescribeGivesTheFixForHugePages(t *testing.T) {
	host := machine.Host{Root: fstest.MapFS{"sys/kernel/mm/transparent_hugepage/enabled": {Data: []byte("always madvise [never]\n")}}}
	if got := describe(host); !strings.Contains(got, "echo madvise") {
		t.Error(got)
	}
}
