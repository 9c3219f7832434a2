package measure

import (
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/plan"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/harness/internal/measure/subject/user"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
	"github.com/sstperf/sstperf/tables"
)

func TestTheSplitIsFilledOrSaysWhyNot(t *testing.T) {
	for _, chain := range []bool{false, true} {
		for _, row := range run(t, func(s *plan.Sweep) {
			s.Tables, s.Batches, s.Queries, s.Splits, s.Chain = subject.Names(), []int{1, 64}, []int{5000}, true, chain
		}) {
			reads := row[results.Phase] == results.LookupPhase
			hasFloor := reads && row[results.LinesPerOp] != "" && (chain || row[results.Batch] != "1")
			for column, want := range map[results.Column]bool{results.CachedNs: reads, results.FloorNs: hasFloor} {
				excuse := row.Item(results.NotMeasured, string(column)+": ")
				if got := row[column] != ""; got != want && !strings.Contains(excuse, "tick of the clock") || reads && !got && excuse == "" {
					t.Errorf("%s: %s is %q, because %q; want a figure: %v", row.Describe(results.Table, results.Batch, results.Phase), column, row[column], excuse, want)
				}
			}
		}
	}
}

// doubling reports the size of a table of 16-byte slots, in a power of two that is at most 7/8 full.
type doubling struct {
	plain
	capacity, extra int
}

func (d doubling) Bytes() int { return 16<<bits.Len(uint((d.capacity*8+6)/7-1)) + d.extra }

func TestATableThatSizesItselfGetsItsRange(t *testing.T) {
	rangeOf := func(extra int) results.Row {
		return run(t, func(s *plan.Sweep) {
			s.Slots, s.Splits = []int{150_000}, true
			s.Tables = registered(t, func(n int) user.Table[uint64] { return doubling{plain{}, n, extra} })
		})[1]
	}
	const least = 16 * 8.0 / 7
	if row := rangeOf(0); !near(number(row, results.BytesPerKeyMin), least, 0.05) || !near(number(row, results.BytesPerKeyMax), 2*least, 0.1) {
		t.Errorf("got %s; want %.2f to %.2f", row.Describe(results.BytesPerKeyMin, results.BytesPerKeyMax), least, 2*least)
	}
	if row := rangeOf(8 << 20); row[results.BytesPerKeyMin] != "" || !strings.Contains(row[results.NotMeasured], "smaller tables") {
		t.Errorf("with a large fixed part, got %s; want a reason", row.Describe(results.BytesPerKeyMin, results.NotMeasured))
	}
}

func TestTimesAndRAMAccessesOfTwoCachesAreToldApart(t *testing.T) {
	for realLLC, want := range map[int64]bool{32 << 20: true, 1 << 20: false} {
		row := run(t, func(s *plan.Sweep) { s.Slots, s.RealLLC = []int{200_000}, realLLC })[1]
		if got := strings.Contains(row[results.Caveat], "do not go with"); got != want {
			t.Errorf("on a machine with %d bytes of cache, the caveat is %q", realLLC, row[results.Caveat])
		}
	}
}

// A burdened table makes each answer wait for a chain of multiplies, or for one more line.
type burdened struct {
	*tables.Map
	multiplies int
	lines      []uint64
	zero       uint64
}

func (b *burdened) Get(key uint64) (uint64, bool) {
	value, found := b.Map.Get(key)
	x := value
	for range b.multiplies {
		x *= key
	}
	if b.lines != nil {
		x = b.lines[abi.Scale(workload.Mix(value), uint64(len(b.lines)))]
	}
	return value + x&b.zero, found
}

// BenchmarkKnownSplits shows that multiplies count as CPU work, and a further line as waiting. Use -benchtime 7x.
func BenchmarkKnownSplits(b *testing.B) {
	lines := pages.As[uint64](pages.Alloc(256<<20, true))
	for i := range lines {
		lines[i] = uint64(i)
	}
	names := []string{"plain", "multiplying", "reading"}
	for i, burden := range []burdened{{}, {multiplies: 100}, {lines: lines}} {
		create := func(n int) user.Table[uint64] { return &burdened{tables.NewMap(n), burden.multiplies, burden.lines, 0} }
		if err := user.Register(names[i], create); err != nil {
			b.Fatal(err)
		}
		defer subject.Unregister(names[i])
	}
	times := map[string][]float64{}
	for b.Loop() {
		for _, row := range run(b, func(s *plan.Sweep) {
			s.Tables, s.Slots, s.Queries, s.RealLLC = names, []int{8e6}, []int{200_000}, 32<<20
			s.Chain, s.Splits, s.Untraced = true, true, true
		}) {
			if cached, ok := row.Number(results.CachedNs); ok {
				work, waiting := row[results.Table]+"-work-ns", row[results.Table]+"-waiting-ns"
				times[work], times[waiting] = append(times[work], cached), append(times[waiting], number(row, results.NsPerOp)-cached)
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	for unit, all := range times {
		slices.Sort(all)
		b.ReportMetric(all[len(all)/2], unit)
	}
}
