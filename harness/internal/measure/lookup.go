package measure

import (
	"context"
	"fmt"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// Queries are drawn long in advance, since drawing them reads all over the key
// list. They are then timed a chunk at a time from a buffer that stays in the
// core's own cache, so that what reaches RAM in a region is the table's traffic.
const (
	mostDrawn = 4 << 20
	// ChunkQueries is the size of a timed region, unless a batch is larger.
	ChunkQueries = 16 << 10
)

// chunkSize is a whole number of batches.
func chunkSize(batch int) int { return max(ChunkQueries/batch, 1) * batch }

// drawnSize is a whole number of chunks, unless it is all the queries.
func drawnSize(queries, batch int) int {
	return min(queries, mostDrawn/chunkSize(batch)*chunkSize(batch))
}

func readerBytes(warmUp int, l Lookup, batch int, textBytes int64) int64 {
	chunk := int64(chunkSize(batch))
	return (int64(warmUp)+int64(drawnSize(l.Queries, batch))+chunk)*(workload.QueryBytes+textBytes) + chunk*answerBytes
}

// A reader is one thread's share of a measurement.
type reader struct {
	table *built
	Lookup
	heap               *heap
	seed               uint64
	thread             int
	answer             func(by string, q workload.Queries, a *answers)
	warm, drawn, chunk workload.Queries
	// stage copies queries into the chunk.
	stage    func(to, from workload.Queries) workload.Queries
	answers  *answers
	checksum uint64
}

// bareReader can ask what it is given, and draws nothing itself.
func (r *runner) bareReader(table *built, l Lookup, chunk int) *reader {
	return &reader{
		table: table, Lookup: l, heap: r.heap, answer: table.lookup,
		chunk: table.contents.MakeQueries(chunk), stage: workload.Queries.CopyOf, answers: newAnswers(chunk),
	}
}

func (r *runner) newReader(t *trial, table *built, l Lookup, thread int) *reader {
	return r.sizedReader(t, table, l, thread, r.mostWarmUp(t.Workload), chunkSize(table.Batch))
}

func (r *runner) sizedReader(t *trial, table *built, l Lookup, thread, warmUp, chunk int) *reader {
	rd := r.bareReader(table, l, chunk)
	rd.seed, rd.thread = ^t.seed, thread
	if len(table.contents.List) > 0 {
		rd.warm = table.contents.MakeQueries(warmUp)
	}
	rd.drawn = table.contents.MakeQueries(drawnSize(l.Queries, table.Batch))
	if r.Chain {
		rd.answer = rd.chain
		if own, ok := table.subject.(chainer); ok {
			rd.answer = func(_ string, q workload.Queries, a *answers) { own.chain(q, a) }
		}
	}
	return rd
}

// untimed runs each chunk as it comes.
func (rd *reader) untimed(ctx context.Context) func(work func()) error {
	return func(work func()) error {
		rd.heap.tidy()
		work()
		return ctx.Err()
	}
}

// chain finds each key by way of the last answer.
func (rd *reader) chain(by string, q workload.Queries, a *answers) {
	table := rd.table.subject
	var value uint64
	for i := range q.Keys {
		value, a.found[i] = table.get(by, &q, i+int(value&a.zero))
		a.values[i] = value
	}
}

// stream returns the measured queries. The threads start at different places in a trace.
func (rd *reader) stream() *workload.Stream {
	s := workload.NewStream(rd.table.contents, rd.Dist, rd.Miss, workload.Derive(rd.seed, 2*rd.thread))
	return s.From(rd.thread, rd.Threads)
}

// warmStream is a stream of its own, so that checksums do not depend on the length of
// the warm-up. A trace is not warmed up with itself, which would fetch its lines for free.
func (rd *reader) warmStream() *workload.Stream {
	dist, miss := rd.Dist, rd.Miss
	if dist == results.TraceDist {
		dist, miss = results.Uniform, 0
	}
	return workload.NewStream(rd.table.contents, dist, miss, workload.Derive(rd.seed, 2*rd.thread+1))
}

// warmUp asks what has been drawn into warm.
func (rd *reader) warmUp(ctx context.Context) error {
	err := rd.ask(rd.warm, rd.untimed(ctx))
	rd.checksum = 0
	return err
}

// read warms the table up, and passes n queries to run a chunk at a time. It calls
// begin just before the warm-up.
func (rd *reader) read(ctx context.Context, n int, begin func(), run func(work func()) error) error {
	stream := rd.stream()
	q := rd.drawn.Slice(0, min(n, len(rd.drawn.Keys)))
	stream.Fill(q)
	rd.warmStream().Fill(rd.warm)
	begin()
	if err := rd.warmUp(ctx); err != nil {
		return err
	}
	for {
		if err := rd.ask(q, run); err != nil {
			return err
		}
		n -= len(q.Keys)
		if n == 0 {
			return nil
		}
		q = q.Slice(0, min(n, len(q.Keys)))
		stream.Fill(q)
	}
}

// lookup measures one way of reading a table. Every thread makes l.Queries
// lookups of its own.
func (r *runner) lookup(ctx context.Context, t *trial, table *built, l Lookup) (results.Row, error) {
	r.heap.tidy()
	readers := make([]*reader, l.Threads)
	for i := range readers {
		readers[i] = r.newReader(t, table, l, i)
	}
	together := &barrier{threads: int64(l.Threads)}
	tally, err := r.crew[:l.Threads].measure(ctx, func(ctx context.Context, w *worker, thread, pass int) error {
		return readers[thread].read(ctx, l.Queries, func() {}, func(work func()) error {
			// A collection must not fall into another thread's region.
			if err := together.wait(ctx); err != nil {
				return err
			}
			r.heap.tidy()
			err := together.wait(ctx)
			w.timed(pass, work)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	var checksum uint64
	for _, rd := range readers {
		checksum += rd.checksum
	}
	return r.finish(ctx, merged(table.facts, tally.cells(l.Queries*l.Threads)), checksum, t, readers[0])
}

// finish adds to a timed row what is measured outside the timing.
func (r *runner) finish(ctx context.Context, row results.Row, checksum uint64, t *trial, rd *reader) (results.Row, error) {
	if why := rd.table.limits().answers; why != "" {
		addReason(row, string(results.Checksum), why)
	} else {
		row[results.Checksum] = results.Hash(checksum)
	}
	if rd.replays() {
		return r.replayAgain(ctx, row, t, rd)
	}
	if why := rd.table.limits().latency; r.Latency && why != "" {
		addReason(row, latencies, why)
	} else if r.Latency {
		if err := rd.timeEach(ctx, row, r.timer); err != nil {
			return nil, err
		}
	}
	return r.withStructure(ctx, row, t, rd)
}

// ask passes each chunk of q to run, and checks its answers afterwards.
func (rd *reader) ask(q workload.Queries, run func(work func()) error) error {
	var chunk workload.Queries
	work := func() { rd.answer(rd.By, chunk, rd.answers) }
	for lo := 0; lo < len(q.Keys); lo += len(chunk.Keys) {
		chunk = rd.stage(rd.chunk, q.Slice(lo, len(q.Keys)))
		rd.answers.reset(len(chunk.Keys))
		if err := run(work); err != nil {
			return err
		}
		if err := rd.check(chunk, nil); err != nil {
			return err
		}
	}
	return nil
}

// check wants the right answer to each query, or with ops to each that is a get.
func (rd *reader) check(q workload.Queries, ops []workload.Op) error {
	if rd.table.limits().answers != "" {
		return nil
	}
	a, checksum := rd.answers, rd.checksum
	for i, want := range q.Rows {
		if ops != nil && ops[i] != workload.Get {
			continue
		}
		got, present := uint64(a.rows[i])|a.values[i], want != workload.NoRow
		if a.found[i] != present || present && got != uint64(want) {
			return wrongAnswer(q, i, got, a.found[i], uint64(want), present)
		}
		checksum = (checksum + uint64(want) + 1) * 0x9e3779b97f4a7c15
	}
	rd.checksum = checksum
	return nil
}

func wrongAnswer(q workload.Queries, i int, got uint64, found bool, want uint64, present bool) error {
	key := fmt.Sprint(q.Keys[i])
	if q.Texts != nil {
		key = fmt.Sprintf("%.60q", q.Texts[i])
	}
	switch {
	case !found:
		return fmt.Errorf("it gave a wrong answer: key %s is missing", key)
	case !present:
		return fmt.Errorf("it gave a wrong answer: key %s is absent, but was found", key)
	}
	return fmt.Errorf("it gave a wrong answer: key %s has the value %d, not %d", key, got, want)
}
