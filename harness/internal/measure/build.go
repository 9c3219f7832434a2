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
	contents workload.Contents
	facts    results.Row // the cells that all its rows share
	// hugeBytes is how much of the process was on huge pages before it was made.
	hugeBytes int64
}

func (b *built) bytes() int {
	each, _ := b.facts.Number(results.BytesPerKey)
	return int(each * float64(len(b.contents.List)))
}

// construct makes a table, and has run insert the keys.
func (r *runner) construct(t *trial, config Table, repeat int, run func(work func())) (table *built, err error) {
	large, host := t.Slots >= largeSlots, machine.This()
	table = &built{Table: config, contents: t.input.Contents, facts: results.Row{}}
	if r.collect(large); large {
		table.hugeBytes, _ = host.HugeBytes()
	}
	clear(t.input.Tags)
	if table.subject, err = config.kind().make(config, t.Workload, workload.Derive(t.seed, repeat)); err != nil {
		return nil, err
	}
	run(func() { err = table.build(t.input) })
	return table, err
}

// describe fills the facts.
func (b *built) describe(large bool) {
	b.subject.describe(b.facts) // before anything else allocates
	host := machine.This()
	huge, known := b.hugeBytes, host.HugePageMode() != ""
	if large {
		huge, known = host.HugeBytes()
	}
	// A table that does not give its size takes 16 bytes a key at least.
	if known {
		b.facts[results.HugePages] = results.Switch(2*(huge-b.hugeBytes) > max(int64(b.bytes()), 16*int64(len(b.contents.List))))
	}
}

// verify wants the table to hold as many keys as it should. It looks them up if
// asked to, or if the table cannot count them: all, or a million spread over the list.
func (b *built) verify(ctx context.Context, lookUp bool) error {
	c := b.contents
	if n := b.len(); n >= 0 && n != len(c.List) {
		return fmt.Errorf("it holds %d keys, and not %d", n, len(c.List))
	} else if n >= 0 && !lookUp || b.limits().answers != "" {
		return nil
	}
	rd := &reader{table: b, Lookup: Lookup{By: results.ByTag}, answer: b.lookup, chunk: workload.MakeQueries(ChunkQueries), answers: newAnswers(ChunkQueries)}
	rows := make([]uint32, ChunkQueries)
	for lo := 0; lo < len(c.List); lo += max(ChunkQueries, len(c.List)/64) {
		hi := min(lo+ChunkQueries, len(c.List))
		for i := range hi - lo {
			if rows[i] = uint32(lo + i); c.Values != nil {
				rows[i] = c.Values[lo+i]
			}
		}
		if err := rd.ask(workload.Queries{Keys: c.List[lo:hi], Tags: c.Tags[lo:hi], Rows: rows[:hi-lo]}, untimed(ctx)); err != nil {
			return err
		}
	}
	return nil
}

func untimed(ctx context.Context) func(work func()) error {
	return func(work func()) error { work(); return ctx.Err() }
}

// build measures inserting the keys into a table that is already allocated, and
// returns the last table built.
func (r *runner) build(ctx context.Context, t *trial, config Table) (table *built, _ results.Row, _ error) {
	repeats := min(max(enoughSlots/t.Slots, 1), mostRepeats)
	tally, err := r.crew[:1].measure(ctx, func(_ context.Context, w *worker, _, pass int) (err error) {
		if repeats > 1 { // a warm-up
			_, err = r.construct(t, config, -1, func(work func()) { work() })
		}
		for repeat := 0; repeat < repeats && err == nil; repeat++ {
			table = nil
			table, err = r.construct(t, config, repeat, func(work func()) { w.timed(pass, work) })
		}
		if err == nil {
			table.describe(t.Slots >= largeSlots)
		}
		return err
	})
	if err == nil {
		err = table.verify(ctx, false)
	}
	if err != nil {
		return nil, nil, err
	}
	row := tally.cells(repeats * t.Keys)
	row[results.Checksum] = results.Hash(xxh3.Hash(t.input.Tags))
	return table, row, nil
}
