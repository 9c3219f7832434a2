package measure

import (
	"context"
	"fmt"
	"math"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/clock"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// timeEach reads the table once more, a key at a time between two readings of the
// clock, and adds the quantiles to row. So the row's own time never includes the clock.
func (rd *reader) timeEach(ctx context.Context, row results.Row, timer clock.Timer) error {
	ticks, times := make([]uint64, len(rd.chunk.Keys)), histogram{}
	alone := *rd
	var last int
	alone.answer = func(by string, q workload.Queries, a *answers) {
		table := rd.table.subject
		for i := range q.Keys {
			start := clock.Ticks()
			value, found := table.get(by, &q, i)
			ticks[i] = clock.Ticks() - start
			a.values[i], a.found[i] = value, found
		}
		last = len(q.Keys)
	}
	err := alone.read(ctx, rd.sampled(), func() {}, func(work func()) error {
		rd.heap.tidy()
		work()
		for _, n := range ticks[:last] {
			times.addTicks(n)
		}
		return ctx.Err()
	})
	addQuantiles(row, times, timer)
	return err
}

const latencies = "latency_*"

func (h histogram) addTicks(ticks uint64) { h[int(min(ticks, math.MaxInt32))]++ }

// addQuantiles leaves out those that too few lookups lie beyond, or that the clock cannot resolve.
func addQuantiles(row results.Row, times histogram, timer clock.Timer) {
	const leastBeyond, leastSteps = 10, 2
	row[results.Timer] = timer.String()
	count, _ := times.total()
	for i, permille := range []int64{500, 990, 999} {
		column, ns := results.Latencies[i], float64(times.quantile(permille))*timer.Tick-timer.Cost
		switch {
		case count*(1000-permille) < 1000*leastBeyond:
			addReason(row, string(column), fmt.Sprintf("it takes %d lookups", 1000*leastBeyond/(1000-permille)))
		case ns < leastSteps*timer.Resolution:
			addReason(row, string(column), "the timer is too coarse for so short a time")
		default:
			row.Set(column, ns)
		}
	}
}
