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

func readerBytes(warmUp int, l Lookup, batch int) int64 {
	chunk := int64(chunkSize(batch))
	return (int64(warmUp)+int64(drawnSize(l.Queries, batch))+chunk)*workload.QueryBytes + chunk*answerBytes
}

// A reader is one thread's share of a lookup measurement.
type reader struct {
	table              *built
	answer             func(by string, q workload.Queries, a *answers)
	by                 string
	warm, drawn, chunk workload.Queries
	answers            *answers
	checksum           uint64
}

func (r *runner) newReader(t *trial, table *built, l Lookup) *reader {
	rd := &reader{
		table: table, answer: table.lookup, by: l.By, answers: newAnswers(chunkSize(table.Batch)),
		warm: workload.MakeQueries(r.mostWarmUp(t.Workload)), drawn: workload.MakeQueries(drawnSize(l.Queries, table.Batch)),
		chunk: workload.MakeQueries(chunkSize(table.Batch)),
	}
	if r.Chain {
		rd.answer = table.chain
	}
	return rd
}

// draw fills warm, and returns the stream of a thread's measured queries. That is a
// stream of its own, so that checksums do not depend on the length of the warm-up.
func (t *trial) draw(l Lookup, thread int, warm workload.Queries) *workload.Stream {
	stream := func(n int) *workload.Stream {
		return workload.NewStream(t.input.Keys, t.input.tags, l.Dist, l.Miss, workload.Derive(^t.seed, n))
	}
	stream(2*thread + 1).Fill(warm)
	return stream(2 * thread)
}

// lookup measures one way of reading a table. Every thread makes l.Queries
// lookups of its own.
func (r *runner) lookup(ctx context.Context, t *trial, table *built, l Lookup) (results.Row, error) {
	r.collect(false)
	readers := make([]*reader, l.Threads)
	for i := range readers {
		readers[i] = r.newReader(t, table, l)
	}
	together := &barrier{threads: int64(l.Threads)}
	tally, err := r.crew[:l.Threads].measure(ctx, func(ctx context.Context, w *worker, thread, pass int) error {
		rd := readers[thread]
		stream := t.draw(l, thread, rd.warm)
		stream.Fill(rd.drawn)
		if err := rd.ask(rd.warm, func(work func()) error { work(); return ctx.Err() }); err != nil {
			return err
		}
		rd.checksum = 0
		for left := l.Queries; ; {
			q := rd.drawn.Slice(0, min(left, len(rd.drawn.Keys)))
			if left < l.Queries {
				stream.Fill(q)
			}
			err := rd.ask(q, func(work func()) error {
				err := together.wait(ctx)
				w.timed(pass, work)
				return err
			})
			if left -= len(q.Keys); err != nil || left == 0 {
				return err
			}
		}
	})
	if err != nil {
		return nil, err
	}
	row := tally.cells(l.Queries * l.Threads)
	var checksum uint64
	for _, rd := range readers {
		checksum += rd.checksum
	}
	row[results.Checksum] = results.Hash(checksum)
	return r.withStructure(row, t, readers[0], l), nil
}

// ask passes each chunk of q to run, and checks its answers afterwards.
func (rd *reader) ask(q workload.Queries, run func(work func()) error) error {
	var chunk workload.Queries
	work := func() { rd.answer(rd.by, chunk, rd.answers) }
	for lo := 0; lo < len(q.Keys); lo += len(chunk.Keys) {
		chunk = rd.chunk.Slice(0, min(len(rd.chunk.Keys), len(q.Keys)-lo))
		copy(chunk.Keys, q.Keys[lo:])
		copy(chunk.Tags, q.Tags[lo:])
		copy(chunk.Rows, q.Rows[lo:])
		rd.answers.reset()
		if err := run(work); err != nil {
			return err
		}
		if err := rd.check(chunk); err != nil {
			return err
		}
	}
	return nil
}

func (rd *reader) check(q workload.Queries) error {
	a, checksum := rd.answers, rd.checksum
	for i, want := range q.Rows {
		got := uint64(a.rows[i]) | a.values[i]
		if !a.found[i] {
			got = workload.NoRow
		}
		if got != uint64(want) {
			return fmt.Errorf("%s K=%d on the %v kernel gave a wrong answer for key %d (row %d, not %d); this is a bug in sstperf",
				rd.table.Name, rd.table.K, rd.table.Kernel, q.Keys[i], got, want)
		}
		checksum = (checksum + got + 1) * 0x9e3779b97f4a7c15
	}
	rd.checksum = checksum
	return nil
}
