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

// A built table is ready to be read. It must be closed.
type built struct {
	subject
	Table
	contents workload.Contents
	facts    results.Row // the cells that all its rows share
	// before is the process without the table.
	before footprint
	large  bool
	// keys is the most that it holds.
	keys int
}

// close may be called on nil, and twice.
func (b *built) close() error {
	if b == nil || b.subject == nil {
		return nil
	}
	table, closable := b.subject.(closer)
	b.subject = nil
	if closable {
		return table.close()
	}
	return nil
}

func (b *built) bytes() int {
	each, _ := b.facts.Number(results.BytesPerKey)
	return int(each * float64(b.keys))
}

// newBuilt has no table yet.
func newBuilt(t *trial, config Table) *built {
	b := &built{Table: config, contents: t.input.Contents, large: t.Slots >= largeSlots, keys: t.Keys}
	b.contents.Spelled = config.kind().text
	return b
}

// input returns what the table is to be built of.
func (b *built) input(t *trial) *input {
	clear(t.input.Tags)
	if b.contents.Spelled {
		return t.input.spelled()
	}
	return t.input
}

// prepare notes the state of the process, ahead of a table that will be described.
func (r *runner) prepare(t *trial, config Table) *built {
	b := newBuilt(t, config)
	if b.large {
		r.heap.scrub()
	}
	b.before = weigh(b.large, config.kind().weighed)
	return b
}

// construct makes the table, and has run insert the keys.
func (b *built) construct(t *trial, in *input, repeat int, run func(work func())) (err error) {
	table, err := b.kind().make(b.Table, t.Workload, workload.Derive(t.seed, repeat))
	if err != nil {
		return err
	}
	b.subject = table
	run(func() { err = table.build(in) })
	return err
}

func now(work func()) { work() }

// describe fills the facts. Nothing but the table may have been allocated and kept since prepare.
func (b *built) describe() {
	taken := weigh(b.large, b.kind().weighed).since(b.before)
	b.facts = results.Row{}
	b.subject.describe(b.facts, float64(b.keys))
	if b.facts[results.BytesPerKey] != "" {
		b.facts[results.BytesSource] = results.BytesReported
	} else {
		b.setBytes(taken)
	}
	if machine.This().HugePageMode() != "" {
		b.facts[results.HugePages] = results.Switch(2*taken.huge > max(int64(b.bytes()), 1<<20))
	}
}

// setBytes gives a size to a table that does not report its own.
func (b *built) setBytes(taken footprint) {
	const residentNoise, leastBytesPerKey = 2 << 20, 2
	keys := int64(b.keys)
	bytes, source := taken.allocated, results.BytesAllocated
	if taken.resident > taken.allocated*3/2+residentNoise && !underRaceDetector {
		bytes, source = taken.resident, results.BytesResident
	}
	if bytes < leastBytesPerKey*keys {
		addReason(b.facts, string(results.BytesPerKey), "the table's memory did not show in the process's; have it report its size")
		return
	}
	b.facts.Set(results.BytesPerKey, float64(bytes)/float64(keys))
	b.facts[results.BytesSource] = source
}

// verify wants the table to hold as many keys as it should. If asked to, or if the table
// cannot count them, it looks them up: all, or a million spread over the list, and some absent ones.
func (r *runner) verify(ctx context.Context, b *built, lookUp bool) error {
	c := b.contents
	held := b.len()
	if held != untold && held != len(c.List) {
		return fmt.Errorf("it holds %d keys, and not %d", held, len(c.List))
	}
	if held != untold && !lookUp || b.limits().answers != "" {
		return nil
	}
	rd := r.bareReader(b, Lookup{By: results.ByKey}, ChunkQueries)
	room := c.MakeQueries(ChunkQueries)
	for lo := 0; lo < len(c.List); lo += max(ChunkQueries, len(c.List)/64) {
		q := room.Slice(0, copy(room.Keys, c.List[lo:]))
		for i := range q.Rows {
			q.Rows[i] = c.Value(lo + i)
		}
		c.Spell(q)
		if err := rd.ask(q, rd.untimed(ctx)); err != nil {
			return err
		}
	}
	absent := room.Slice(0, min(len(c.List), 256))
	for i := range absent.Keys {
		absent.Keys[i], absent.Rows[i] = c.Absent(uint64(i)), workload.NoRow
	}
	c.Spell(absent)
	return rd.ask(absent, rd.untimed(ctx))
}

// build measures inserting the keys into a table that is already allocated. It
// returns the last table built, also with an error.
func (r *runner) build(ctx context.Context, t *trial, config Table) (table *built, _ results.Row, _ error) {
	repeats := min(max(enoughSlots/t.Slots, 1), mostRepeats)
	first := 0
	if repeats > 1 {
		first = -1 // a warm-up
	}
	tally, err := r.crew[:1].measure(ctx, func(_ context.Context, w *worker, _, pass int) error {
		for repeat := first; repeat < repeats; repeat++ {
			if err := table.close(); err != nil {
				return err
			}
			if repeat == repeats-1 {
				table = r.prepare(t, config)
			} else {
				r.heap.tidy()
				table = newBuilt(t, config)
			}
			run := func(work func()) { w.timed(pass, work) }
			if repeat < 0 {
				run = now
			}
			if err := table.construct(t, table.input(t), repeat, run); err != nil {
				return err
			}
		}
		table.describe()
		return nil
	})
	if err == nil {
		err = r.verify(ctx, table, false)
	}
	if err != nil {
		return table, nil, err
	}
	if len(t.input.List) == 0 {
		row := table.facts.With()
		addReason(row, string(results.NsPerOp), "the trace starts with an empty table")
		return table, row, nil
	}
	row := tally.cells(repeats * len(t.input.List))
	row[results.Checksum] = results.Hash(xxh3.Hash(t.input.Tags))
	return table, merged(table.facts, row), nil
}
