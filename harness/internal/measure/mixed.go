package measure

import (
	"cmp"
	"context"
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
	config.rewritten = true
	var checksum uint64
	tally, err := r.crew[:1].measure(ctx, func(ctx context.Context, w *worker, _, pass int) error {
		if err := table.close(); err != nil {
			return err
		}
		table = nil
		contents := t.input.Changeable() // before the table is weighed
		table = r.prepare(t, config)
		table.contents = contents
		if err := table.construct(t, 0, now); err != nil {
			return err
		}
		rd := r.newReader(t, table, l, 0)
		err := rd.mix(ctx, func() {}, func(work func()) { w.timed(pass, work) })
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
	table.describe()
	return r.finish(ctx, merged(table.facts, tally.cells(l.Queries)), checksum, t, r.newReader(t, table, l, 0))
}

// mix runs the rounds. Like lookups, they are drawn long in advance, and each is copied
// into the cache before it is timed. It calls begin just before the warm-up.
func (rd *reader) mix(ctx context.Context, begin func(), timed func(work func())) error {
	table, traffic := rd.table, workload.NewTraffic(rd.stream(), rd.Update, rd.Churn)
	buffer := func() writes {
		return writes{workload.MakeQueries(workload.RoundOps), make([]uint64, workload.RoundOps)}
	}
	updateRoom, insertRoom := buffer(), buffer()
	var lookups workload.Queries
	var updates, inserts writes
	deletes := make([]uint64, 0, workload.RoundOps)
	var failed error
	work := func() {
		rd.answer(rd.By, lookups, rd.answers)
		failed = table.update(updates)
		if failed == nil && len(deletes) > 0 {
			failed = table.churn(deletes, inserts)
		}
	}

	// Drawing moves the contents ahead of the table, so the warm-up is drawn first.
	rd.warmStream().Fill(rd.warm)
	for left := rd.Queries; left > 0; left -= min(left, mostDrawn) {
		rounds := traffic.Draw(min(left, mostDrawn))
		if left == rd.Queries {
			begin()
			if err := rd.warmUp(ctx); err != nil {
				return err
			}
		}
		for _, round := range rounds {
			rd.heap.tidy()
			lookups, updates, inserts = rd.stage(rd.chunk, round.Lookups), rd.stageWrites(updateRoom, round.Updates), rd.stageWrites(insertRoom, round.Inserts)
			deletes = append(deletes[:0], round.Deletes...)
			// Only the table knows the tag of a key that an earlier round inserted.
			for i := 0; i < len(round.LookupPlaces) && rd.By == results.ByTag; i++ {
				lookups.Tags[i] = table.contents.Tags[round.LookupPlaces[i]]
			}
			rd.answers.reset(len(lookups.Keys))
			timed(work)
			if err := cmp.Or(failed, rd.check(lookups), ctx.Err()); err != nil {
				return err
			}
			for i, place := range round.InsertPlaces {
				table.contents.Tags[place] = inserts.Tags[i]
			}
		}
		if err := rd.checkDeleted(rounds); err != nil {
			return err
		}
	}
	return nil
}

func (rd *reader) stageWrites(room writes, q workload.Queries) writes {
	staged := rd.stage(room.Queries, q)
	for i, row := range staged.Rows {
		room.values[i] = uint64(row)
	}
	return writes{staged, room.values[:len(staged.Rows)]}
}

// checkDeleted wants the keys that the rounds deleted to be gone. None ever comes back.
func (rd *reader) checkDeleted(rounds []workload.Round) error {
	for _, round := range rounds {
		if i := slices.IndexFunc(round.Deletes, func(key uint64) bool { _, found := rd.table.get(results.ByKey, key, 0); return found }); i >= 0 {
			return wrongAnswer(round.Deletes[i], 0, true, workload.NoRow)
		}
	}
	return nil
}
