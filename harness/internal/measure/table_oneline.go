package measure

import (
	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/tables"
)

// OneLine is tables.Map.
var OneLine = register("oneline", kind{
	settle: func(t *Table) {
		if t.K = abi.Candidates; t.Batch == 1 {
			t.Kernel = nameOf(t.Kernel.kernel().Single())
		}
	},
	peakBytes: func(w Workload) int64 {
		// With the keys that a bulk build sets aside; and past its own load, the spill.
		const slotBytes, spilledBytes = 20, 400
		return int64(w.Slots)*slotBytes + int64(max(w.Load-0.95, 0.001)*spilledBytes*float64(w.Keys))
	},
	make: func(t Table, w Workload, seed uint64) (subject, error) {
		// The capacity that gives these slots, at a load that a Map accepts.
		load := max(float64(w.Keys)/float64(w.Slots), 0.5)
		m, err := tables.NewMapWith(max(w.Keys, w.Slots/2), tables.MapConfig{Seed: max(seed, 1), Load: load, Tuning: t.tuning()})
		if err != nil {
			return nil, err
		}
		m.Put(0, 0)
		m.Clear() // takes the page faults, as the other tables do when they are made
		return &oneLine{m: m, batch: t.Batch, slots: w.Slots}, nil
	},
})

type oneLine struct {
	unlimited
	m            *tables.Map
	batch, slots int
}

func (o *oneLine) len() int { return o.m.Len() }

// build takes all keys at once, unless it is to take one at a time.
func (o *oneLine) build(in *input) error {
	if o.batch > 1 {
		return o.m.Replace(in.List, in.values)
	}
	for i, key := range in.List {
		o.m.Put(key, in.values[i])
	}
	return nil
}

func (o *oneLine) update(w writes) error {
	if o.batch > 1 {
		inBatches(len(w.Keys), o.batch, func(lo, hi int) { o.m.PutBatch(w.Keys[lo:hi], w.values[lo:]) })
		return nil
	}
	for i, key := range w.Keys {
		o.m.Put(key, w.values[i])
	}
	return nil
}

func (o *oneLine) churn(old []uint64, w writes) error {
	for i, key := range old {
		if !o.m.Delete(key) {
			return errNotDeleted
		}
		o.m.Put(w.Keys[i], w.values[i])
	}
	return nil
}

func (o *oneLine) lookup(_ string, q workload.Queries, a *answers) {
	m, keys := o.m, q.Keys
	values, found := a.values[:len(keys)], a.found[:len(keys)]
	if o.batch > 1 {
		inBatches(len(keys), o.batch, func(lo, hi int) { o.m.GetBatch(q.Keys[lo:hi], a.values[lo:], a.found[lo:]) })
		return
	}
	for i, key := range keys {
		values[i], found[i] = m.Get(key)
	}
}

func (o *oneLine) get(_ string, key uint64, _ uint8) (uint64, bool) { return o.m.Get(key) }

func (o *oneLine) describe(row results.Row) {
	keys := float64(o.m.Len())
	row.Set(results.BytesPerKey, float64(o.m.Stats().Bytes)/keys)
	row.Set(results.TagBitsPerKey, abi.Entries*abi.MarkBits*float64(o.slots)/abi.SlotsPerLine/keys)
}

func (o *oneLine) trace(_ string, key uint64, _ uint8, visit func(int)) int {
	reads := 0
	o.m.Trace(key, func(offset int) { reads++; visit(offset) })
	return reads % abi.SlotsPerLine // a small table's tag, or the spill
}
