package bench

import (
	"context"
	"fmt"
	"runtime"

	"github.com/zeebo/xxh3"

	"github.com/sstperf/sstperf/internal/machine"
	"github.com/sstperf/sstperf/internal/results"
	"github.com/sstperf/sstperf/internal/workload"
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

// build measures inserting the keys into a table that is already allocated, and
// returns the last table built.
func (r *runner) build(ctx context.Context, t *trial, config Table) (*built, results.Row, error) {
	repeats := min(max(enoughSlots/t.Slots, 1), mostRepeats)
	table := &built{Table: config, facts: results.Row{}}
	var before usage
	tally, err := r.crew[:1].measure(ctx, func(_ context.Context, w *worker, _, pass int) (err error) {
		first := 0
		if repeats > 1 {
			first = -1 // a warm-up
		}
		for repeat := first; repeat < repeats && err == nil; repeat++ {
			if repeat == repeats-1 {
				table.subject = nil
				collect(t.Workload)
				before = usageNow()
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
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	if table.len() != t.Keys {
		return nil, nil, fmt.Errorf("%s holds %d keys after %d inserts; this is a bug in sstperf", config.Name, table.len(), t.Keys)
	}
	settleHeap()
	after := usageNow()
	table.describe(table.facts, after.heap-before.heap)
	if after.hugeKnown {
		table.facts[results.HugePages] = results.Switch(t.Slots >= hugeSlots && 2*(after.huge-before.huge) > after.heap-before.heap)
	}
	row := tally.cells(repeats * t.Keys)
	row[results.Checksum] = results.Hash(xxh3.Hash(t.input.tags))
	return table, row, nil
}

// usage is the process's memory, in bytes.
type usage struct {
	heap, huge int64
	hugeKnown  bool
}

func usageNow() usage {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	huge, known := machine.This().HugeBytes()
	return usage{int64(stats.HeapAlloc), huge, known}
}
