package measure

import (
	"cmp"
	"context"
	"errors"
	"os"
	"runtime"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/measure/callgrind"
	"github.com/sstperf/sstperf/harness/internal/measure/child"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/pages"
)

// A simulator does one table's work inside Callgrind. Three things keep the harness out
// of the counts:
//
//   - The kernel copies the queries into a small buffer. Callgrind does not see that, so
//     their long list takes no room in its cache.
//   - A build reads its keys and values once, from RAM. Those lines are subtracted.
//   - So are the instructions of the same loop around a table that does nothing.
type simulator struct {
	*runner
	trial   *trial
	config  Table
	session *callgrind.Session
	relay   *os.File // through which the kernel copies
	copyErr error
}

const (
	// mostSimulated lookups give every figure to about a part in 300. A trace is simulated whole.
	mostSimulated = 200_000
	// simulatedChunk is the least number of queries in the buffer.
	simulatedChunk = workload.RoundOps
)

// simulateHere passes on the cells of the build as row 0, and then those of each lookup.
// What a table cannot do has no cells; the timed run says why.
func (r *runner) simulateHere(ctx context.Context, t *trial, b Build, take func(i int, cells results.Row) error) error {
	runtime.LockOSThread() // Callgrind counts by thread
	relay, err := namelessFile()
	if err != nil {
		return err
	}
	s := &simulator{runner: r, trial: t, config: b.Table, relay: relay}
	s.session = callgrind.NewSession(os.NewFile(child.ExtraDescriptor, "counts"))

	table, cells, err := s.build()
	if errors.As(err, new(unmeasurable)) {
		return nil
	}
	if err != nil {
		return err
	}
	if err := take(0, cells); err != nil {
		return err
	}
	lacks := table.limits()
	for i, l := range b.Lookups {
		switch {
		case l.deletes() && lacks.deletes != "":
			continue
		case l.writes():
			if table, err = s.rebuild(table); err == nil {
				cells, err = s.traffic(ctx, table, l)
			}
		default:
			cells, err = s.traffic(ctx, table, l)
		}
		if errors.As(err, new(unmeasurable)) {
			continue
		}
		if err := cmp.Or(err, s.copyErr); err != nil {
			return err
		}
		if err := take(1+i, cells); err != nil {
			return err
		}
	}
	return table.close()
}

func counted(work func()) {
	callgrind.Toggle()
	work()
	callgrind.Toggle()
}

// perOp ends the simulation of some operations, and returns the counts of one.
func (s *simulator) perOp(ops int) (callgrind.Counts, error) {
	callgrind.Stop()
	c, err := s.session.Take()
	n := float64(ops)
	return callgrind.Counts{Instructions: c.Instructions / n, RAMLines: c.RAMLines / n, Mispredicts: c.Mispredicts / n}, err
}

func (s *simulator) cells(c callgrind.Counts, loopInstructions float64) results.Row {
	row := results.Row{results.SimKernel: string(s.config.Kernel)}
	if s.config.opaque {
		row[results.SimKernel] = results.None
	}
	row.Set(results.SimInstructions, max(c.Instructions-loopInstructions, 0))
	row.Set(results.SimRAM, max(c.RAMLines, 0))
	row.Set(results.SimMispredicts, c.Mispredicts)
	return row
}

func (s *simulator) build() (*built, results.Row, error) {
	table := newBuilt(s.trial, s.config)
	in := table.input(s.trial)
	callgrind.Start()
	if err := table.construct(s.trial, in, 0, counted); err != nil {
		return nil, nil, err
	}
	counts, err := s.perOp(len(in.List))
	if err != nil {
		return nil, nil, err
	}
	counts.RAMLines -= float64(in.bytesRead(s.config)) / cachemodel.LineBytes / float64(len(in.List))

	idle := table.idle()
	nothing := newInput(workload.Given(make([]uint64, simulatedChunk)), nil).spelled()
	if len(in.List) == 0 {
		return table, nil, nil
	}
	loop, err := s.loopInstructions(func() { _ = idle.build(nothing) }) // it cannot fail
	return table, s.cells(counts, loop), err
}

// loopInstructions counts one operation of simulatedChunk that do nothing.
func (s *simulator) loopInstructions(loop func()) (float64, error) {
	callgrind.Start()
	counted(loop)
	counts, err := s.perOp(simulatedChunk)
	return counts.Instructions, err
}

// rebuild replaces a table by a fresh one that can be written to, at Valgrind's best speed.
func (s *simulator) rebuild(old *built) (*built, error) {
	table := newBuilt(s.trial, s.config)
	table.contents = table.contents.Changeable()
	if err := old.close(); err != nil {
		return table, err
	}
	s.heap.tidy()
	table.rewritten = true
	return table, table.construct(s.trial, table.input(s.trial), 0, now)
}

// traffic simulates lookups, and any writes among them.
func (s *simulator) traffic(ctx context.Context, table *built, l Lookup) (results.Row, error) {
	if s.Trace == nil && !l.writes() {
		l.Queries = min(l.Queries, mostSimulated)
	}
	// The cache starts empty, so a table that fits it needs more warming than in a timed run.
	warmUp := min(2*s.Geometry.LLC.Bytes/cachemodel.LineBytes, 4*int64(s.trial.Slots))
	chunk := (simulatedChunk + table.Batch - 1) / table.Batch * table.Batch
	rd := s.sizedReader(s.trial, table, l, 0, int(warmUp), chunk)
	rd.stage = s.stageUnseen

	var err error
	if l.writes() {
		err = newPlayer(rd).mix(ctx, callgrind.Start, counted)
	} else {
		err = rd.read(ctx, l.Queries, callgrind.Start, func(work func()) error {
			rd.heap.tidy()
			counted(work)
			return nil
		})
	}
	counts, countErr := s.perOp(l.Queries)
	if err := cmp.Or(err, countErr); err != nil {
		return nil, err
	}

	idle := s.sizedReader(s.trial, &built{subject: table.idle(), Table: table.Table, contents: table.contents}, Lookup{}, 0, 0, simulatedChunk)
	loop, err := s.loopInstructions(func() { idle.answer(l.By, idle.chunk, idle.answers) })
	return s.cells(counts, loop), err
}

// stageUnseen is Queries.CopyOf, done by the kernel. That cannot copy pointers, so texts
// do take room in the simulated cache, as they do in a real one.
func (s *simulator) stageUnseen(to, from workload.Queries) workload.Queries {
	if from.Texts != nil {
		return to.CopyOf(from)
	}
	n := min(len(to.Keys), len(from.Keys))
	s.copyUnseen(pages.Bytes(to.Keys), pages.Bytes(from.Keys[:n]))
	s.copyUnseen(pages.Bytes(to.Rows), pages.Bytes(from.Rows[:n]))
	s.copyUnseen(to.Tags, from.Tags[:n])
	return to.Slice(0, n)
}

func (s *simulator) copyUnseen(to, from []byte) {
	_, writeErr := s.relay.WriteAt(from, 0)
	_, readErr := s.relay.ReadAt(to[:len(from)], 0)
	s.copyErr = cmp.Or(s.copyErr, writeErr, readErr)
}
