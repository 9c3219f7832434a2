package measure

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// What mixed traffic takes for each key, and for each operation drawn.
const mixedKeyBytes, mixedOpBytes = 8 + 4, 32

// mixed measures lookups among writes. Those wear a table, so each pass builds its own.
func (r *runner) mixed(ctx context.Context, t *trial, config Table, l Lookup) (_ results.Row, err error) {
	var table *built
	defer func() { err = cmp.Or(err, table.close()) }()
	var checksum uint64
	tally, err := r.crew[:1].measure(ctx, func(ctx context.Context, w *worker, _, pass int) error {
		if err := table.close(); err != nil {
			return err
		}
		var err error
		if table, err = r.fresh(t, config); err != nil {
			return err
		}
		rd := r.newReader(t, table, l, 0)
		err = newPlayer(rd).mix(ctx, func() {}, func(work func()) { w.timed(pass, work) })
		checksum = rd.checksum
		return err
	})
	if err != nil {
		return nil, err
	}
	// Each key must have the value that was written last.
	if err := r.verify(ctx, table, true); err != nil {
		return nil, err
	}
	if l.replays() { // the list of what it left is no part of the table
		table.contents.List, table.contents.Values = nil, nil
		table.before.allocated -= int64(8+4) * int64(len(t.input.List))
	}
	table.describe()
	return r.finish(ctx, merged(table.facts, tally.cells(l.Queries)), checksum, t, r.newReader(t, table, l, 0))
}

// fresh returns a table that can be written to, also with an error.
func (r *runner) fresh(t *trial, config Table) (*built, error) {
	config.rewritten = true
	contents := t.input.Changeable() // before the table is weighed
	table := r.prepare(t, config)
	table.contents.List, table.contents.Values = contents.List, contents.Values
	return table, table.construct(t, table.input(t), 0, now)
}

// A traffic is drawn, or comes from a trace.
type traffic interface {
	Round(ops int) workload.Round
	Held() (keys []uint64, values []uint32)
}

// mix runs the rounds. Like lookups, they are drawn long in advance, and each is copied
// into the cache before it is timed. It calls begin just before the warm-up, and leaves in
// the table's contents what it should then hold.
func (p *player) mix(ctx context.Context, begin func(), timed func(work func())) error {
	rd, contents := p.reader, &p.table.contents
	var traffic traffic = workload.NewTraffic(rd.stream(), rd.Update, rd.Churn)
	if rd.replays() {
		traffic = workload.NewReplay(*contents)
	}
	defer func() { contents.List, contents.Values = traffic.Held() }()
	// Drawing moves the contents ahead of the table, so the warm-up is drawn first.
	rd.warmStream().Fill(rd.warm)
	for done := 0; done < rd.Queries; done += mostDrawn {
		var drawn []schedule
		inBatches(min(rd.Queries-done, mostDrawn), workload.RoundOps, func(lo, hi int) {
			drawn = append(drawn, p.schedule(traffic.Round(hi-lo)))
		})
		if done == 0 {
			begin()
			if err := rd.warmUp(ctx); err != nil {
				return err
			}
		}
		for _, s := range drawn {
			rd.heap.tidy()
			if err := cmp.Or(p.play(s, timed), ctx.Err()); err != nil {
				return err
			}
		}
		if err := rd.checkDeleted(ctx, drawn); err != nil {
			return err
		}
	}
	return nil
}

// A player gives a table its schedules.
type player struct {
	*reader
	schedule func(workload.Round) schedule
	room     writes
	ops      []workload.Op
	// before, unless nil, is called ahead of each step with the step's first request.
	before func(op workload.Op, q *workload.Queries, i int)
	window answers // the part of the answers that a step fills
}

func newPlayer(rd *reader) *player {
	const mostRequests = 2 * workload.RoundOps
	contents := rd.table.contents
	p := &player{reader: rd, schedule: inOrder, room: writes{contents.MakeQueries(mostRequests), make([]uint64, mostRequests)}}
	// A reader who is given tags needs each put to have ended before the key's next get begins.
	if rd.table.Batch > 1 || rd.By == results.ByTag {
		p.schedule = (&regrouper{contents: contents}).schedule
	}
	rd.answers = newAnswers(max(mostRequests, len(rd.chunk.Keys)))
	return p
}

// play times one schedule, and checks its answers.
func (p *player) play(s schedule, timed func(work func())) (err error) {
	tags := p.table.contents.Tags
	w := writes{p.stage(p.room.Queries, s.Queries), p.room.values}
	for i, row := range w.Rows {
		w.values[i] = uint64(row)
	}
	p.ops = append(p.ops[:0], s.Ops...)
	if p.By == results.ByTag {
		for i, place := range s.Places {
			w.Tags[i] = tags[place]
		}
	} else {
		s.relays = nil
	}
	p.answers.reset(len(w.Keys))

	var present int
	timed(func() { present, err = p.takeSteps(s, w) })
	if err != nil {
		return err
	}
	if present != untold && present != s.present {
		return errWrongDeletes
	}
	for i, op := range p.ops {
		if op == workload.Put && p.By == results.ByTag {
			tags[s.Places[i]] = w.Tags[i]
		}
	}
	return p.check(w.Queries, p.ops)
}

// takeSteps returns how many deletes found their key.
func (p *player) takeSteps(s schedule, w writes) (present int, err error) {
	table, told := p.table.subject, true
	for _, step := range s.steps {
		for len(s.relays) > 0 && s.relays[0].get < step.hi {
			w.Tags[s.relays[0].get] = w.Tags[s.relays[0].put]
			s.relays = s.relays[1:]
		}
		if p.before != nil {
			p.before(step.op, &p.room.Queries, step.lo)
		}
		part, found := w.slice(step.lo, step.hi), 0
		p.window = p.answers.from(step.lo)
		switch step.op {
		case workload.Get:
			table.lookup(p.By, part.Queries, &p.window)
		case workload.Put:
			err = table.put(part)
		case workload.Delete:
			found = table.remove(part.Queries)
		default:
			found, err = table.apply(p.ops[step.lo:step.hi], part, &p.window)
		}
		if err != nil {
			return 0, err
		}
		present += found
		told = told && found != untold
	}
	if !told {
		return untold, nil
	}
	return present, nil
}

// checkDeleted wants the keys that were deleted, and not put again, to be gone. It takes
// those of the last rounds, which no later one can have brought back.
func (rd *reader) checkDeleted(ctx context.Context, drawn []schedule) error {
	const mostRounds = 64
	gone := map[uint64]bool{}
	for _, s := range drawn[max(len(drawn)-mostRounds, 0):] {
		for i, key := range s.Keys {
			switch s.Ops[i] {
			case workload.Delete:
				gone[key] = true
			case workload.Put:
				delete(gone, key)
			}
		}
	}
	q := rd.table.contents.MakeQueries(len(gone))
	for i, key := range slices.Sorted(maps.Keys(gone)) {
		q.Keys[i], q.Rows[i] = key, workload.NoRow
	}
	rd.table.contents.Spell(q)
	aside := *rd // which leaves the checksum alone
	aside.By = results.ByKey
	return aside.ask(q, rd.untimed(ctx))
}
