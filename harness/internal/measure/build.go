package measure

import (
	"context"
	"fmt"

	"github.com/zeebo/xxh3"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// A small table is built several times over, to give the clock something to
// measure. Each has another hash seed, or the branch predictor would learn it.
const (
	enoughSlots = 100_000
	mostRepeats = 100
)

// A built table is ready to be read.
type built struct {
	subject
	Table
	facts results.Row // the cells that all its rows share
}

func (b *built) bytes() int {
	each, _ := b.facts.Number(results.BytesPerKey)
	return int(each * float64(b.len()))
}

// build measures inserting the keys into a table that is already allocated, and
// returns the last table built.
func (r *runner) build(ctx context.Context, t *trial, config Table) (*built, results.Row, error) {
	repeats := min(max(enoughSlots/t.Slots, 1), mostRepeats)
	table := &built{Table: config, facts: results.Row{}}
	large, host := t.Slots >= largeSlots, machine.This()
	var hugeBefore int64
	tally, err := r.crew[:1].measure(ctx, func(_ context.Context, w *worker, _, pass int) (err error) {
		first := 0
		if repeats > 1 {
			first = -1 // a warm-up
		}
		for repeat := first; repeat < repeats && err == nil; repeat++ {
			table.subject = nil
			if r.collect(large); large {
				hugeBefore, _ = host.HugeBytes()
			}
			clear(t.input.tags)
			if table.subject, err = config.newSubject(t.Workload, workload.Derive(t.seed, repeat)); err != nil {
				return err
			}
			if repeat < 0 {
				err = table.build(t.input)
			} else {
				w.timed(pass, func() { err = table.build(t.input) })
			}
		}
		table.describe(table.facts) // before anything else allocates
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	if table.len() != t.Keys {
		return nil, nil, fmt.Errorf("%s holds %d keys after %d inserts; this is a bug in sstperf", config.Name, table.len(), t.Keys)
	}
	var huge int64
	known := host.HugePageMode() != ""
	if large {
		huge, known = host.HugeBytes()
	}
	if known {
		table.facts[results.HugePages] = results.Switch(2*(huge-hugeBefore) > int64(table.bytes()))
	}
	row := tally.cells(repeats * t.Keys)
	row[results.Checksum] = results.Hash(xxh3.Hash(t.input.tags))
	return table, row, nil
}
