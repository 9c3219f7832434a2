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
func (r *runner) mixed(ctx context.Context, t *trial, config Table, l Lookup) (results.Row, error) {
	var rd *reader
	config.rewritten = true
	tally, err := r.crew[:1].measure(ctx, func(ctx context.Context, w *worker, _, pass int) error {
		rd = nil
		table, err := r.construct(t, config, 0, func(work func()) { work() })
		if err != nil {
			return err
		}
		table.subject.describe(results.Row{}) // a table that reads its size off the heap does so now
		table.contents = table.contents.Changeable()
		rd = r.newReader(t, table, l, 0)
		return r.mix(ctx, rd, func(work func()) { w.timed(pass, work) })
	})
	if err != nil {
		return nil, err
	}
	// Each key must have the value that was written last.
	checksum := rd.checksum
	if err := rd.table.verify(ctx, true); err != nil {
		return nil, err
	}
	rd.table.describe(t.Slots >= largeSlots)
	return r.finish(ctx, merged(rd.table.facts, tally.cells(l.Queries)), checksum, t, rd)
}

// mix runs the rounds. Like lookups, they are drawn long in advance, and each is copied
// into the cache before it is timed.
func (r *runner) mix(ctx context.Context, rd *reader, timed func(work func())) error {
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
		r.collect(false)
		rounds := traffic.Draw(min(left, mostDrawn))
		if left == rd.Queries {
			if err := rd.warmUp(ctx); err != nil {
				return err
			}
		}
		for _, round := range rounds {
			lookups, updates, inserts = rd.chunk.CopyOf(round.Lookups), updateRoom.copyOf(round.Updates), insertRoom.copyOf(round.Inserts)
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

func (w writes) copyOf(q workload.Queries) writes {
	for i, row := range q.Rows {
		w.values[i] = uint64(row)
	}
	return writes{w.CopyOf(q), w.values[:len(q.Rows)]}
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
