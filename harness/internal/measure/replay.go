package measure

import (
	"cmp"
	"context"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/clock"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// The latencies and the model of a trace with writes need the table as it was at each
// request. So each replays the trace once more, on a fresh table, a request at a time.

func (r *runner) replayAgain(ctx context.Context, row results.Row, t *trial, timed *reader) (results.Row, error) {
	table, lacks := timed.table, timed.table.limits()
	if err := table.close(); err != nil {
		return nil, err
	}
	if r.Latency && lacks.latency != "" {
		addReason(row, latencies, lacks.latency)
	} else if r.Latency {
		times := histogram{}
		err := r.stepThrough(ctx, t, timed, func(*reader) {}, func(rd *reader, op workload.Op, q *workload.Queries, i int) {
			if table := rd.table.subject; op == workload.Get {
				start := clock.Ticks()
				table.get(rd.By, q, i)
				times.addTicks(clock.Ticks() - start)
			}
		})
		if err != nil {
			return nil, err
		}
		addQuantiles(row, times, r.timer)
	}
	if why := r.whyUntraced(lacks); why != "" {
		addReason(row, traced, why)
		return row, nil
	}
	model := newTracing(r.Geometry, table)
	err := r.stepThrough(ctx, t, timed, func(rd *reader) { model.warmUp(ctx, rd, min(t.warmUp(r.Geometry.LLC.Bytes), len(rd.warm.Keys))) },
		func(rd *reader, _ workload.Op, q *workload.Queries, i int) { model.add(rd, q, i) })
	row = merged(row, model.structure(), model.misses())
	row[results.Caveat] = strings.TrimSpace(row[results.Caveat] + " The model counts what a write reads to find its key, and not the keys that it moves; --simulate counts all.")
	return row, err
}

// stepThrough calls begin once the table is built, and before ahead of each request.
func (r *runner) stepThrough(ctx context.Context, t *trial, timed *reader, begin func(*reader), before func(*reader, workload.Op, *workload.Queries, int)) error {
	table, err := r.fresh(t, timed.table.Table)
	if err == nil {
		rd := r.newReader(t, table, timed.Lookup, 0)
		p := newPlayer(rd)
		p.schedule = new(regrouper).oneByOne
		p.before = func(op workload.Op, q *workload.Queries, i int) { before(rd, op, q, i) }
		err = p.mix(ctx, func() { begin(rd) }, now)
	}
	return cmp.Or(err, table.close())
}
