package drive

import (
	"context"
	"math/rand/v2"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
)

// fewKeys have their lines stay in the core's own cache, and are still too many for the branch predictor to learn.
const fewKeys = 512

// ReadFew is Read with so few different keys in each stretch that the table's part in them is in the cache.
//
// The few are picked from the drive's own lookups, so they have its share of misses. They are asked once
// unwatched, and then in random order. Each stretch has others, or a handful of long walks would set the mean.
func (d *Drive) ReadFew(ctx context.Context, o Options, w Watcher) error {
	o.WarmUp = 0
	r, stream, contents := d.newReader(o), d.stream(o.Thread), d.Table.contents
	few, repeated := contents.MakeQueries(min(fewKeys, o.Ops)), contents.MakeQueries(o.StretchOps)
	warmer := d.newReader(Options{StretchOps: len(few.Keys), Stage: o.Stage, Ask: o.Ask})
	warmer.staged = few
	rng := rand.New(rand.NewPCG(d.Table.bench.Seed, fewKeys))
	stretches := (o.Ops + o.StretchOps - 1) / o.StretchOps
	w.Begin()
	for left := o.Ops; left > 0; left -= o.StretchOps {
		stream.FillSpread(few, d.Queries/stretches) // so that all of a trace has its share
		stretch := repeated.Slice(0, min(left, o.StretchOps))
		for i := range stretch.Keys {
			copyQuery(stretch, i, few, rng.IntN(len(few.Keys)))
		}
		// Staging fills the cache too, so the few are brought in after it.
		if err := r.ask(ctx, stretch, warming{w, warmer.asker}); err != nil {
			return err
		}
	}
	return nil
}

func copyQuery(to workload.Queries, i int, from workload.Queries, j int) {
	to.Keys[i], to.Tags[i], to.Rows[i] = from.Keys[j], from.Tags[j], from.Rows[j]
	if from.Texts != nil {
		to.Texts[i] = from.Texts[j]
	}
}

// warming asks a few keys just before it passes a stretch on.
type warming struct {
	Watcher
	asker *asker
}

func (w warming) Watch(s Stretch) error {
	w.asker.Do()
	return w.Watcher.Watch(s)
}
