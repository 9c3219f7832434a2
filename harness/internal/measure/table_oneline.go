package measure

import (
	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/kernel"
	"github.com/sstperf/sstperf/tables"
)

// OneLine is tables.Map.
var OneLine = register("oneline", kind{
	settle: settleMap,
	peakBytes: func(w Workload) int64 {
		// Past its own load, the spill counts too.
		const slotBytes, spilledBytes = 17, 400
		return int64(w.Slots)*slotBytes + int64(max(w.Load-0.95, 0.001)*spilledBytes*float64(w.Keys))
	},
	make: func(t Table, w Workload, seed uint64) (subject, error) {
		m, err := tables.NewMapWith(mapConfig(t, w, seed))
		if err != nil {
			return nil, err
		}
		m.Put(0, 0)
		m.Clear() // takes the page faults, as the other tables do when they are made
		return &oneLine{m: m, batch: t.Batch, slots: w.Slots}, nil
	},
})

func settleMap(t *Table) {
	t.K = abi.Candidates
	if t.Batch == 1 {
		t.Kernel = KernelName(kernel.Kernel(t.Kernel.kernel()).Single().String())
	}
}

// mapConfig returns the settings and the capacity that give a workload's slots, at a load that a Map accepts.
func mapConfig(t Table, w Workload, seed uint64) (capacity int, _ tables.MapConfig) {
	load := max(float64(w.Keys)/float64(w.Slots), 0.5)
	return max(w.Keys, w.Slots/2), tables.MapConfig{Seed: max(seed, 1), Load: load, Tuning: t.tuning()}
}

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
	return o.put(in.writes())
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

func (o *oneLine) put(w writes) error {
	m, keys := o.m, w.Keys
	if o.batch > 1 {
		inBatches(len(keys), o.batch, func(lo, hi int) { m.PutBatch(keys[lo:hi], w.values[lo:]) })
		return nil
	}
	values := w.values[:len(keys)]
	for i, key := range keys {
		m.Put(key, values[i])
	}
	return nil
}

func (o *oneLine) remove(q workload.Queries) (present int) {
	if o.batch > 1 {
		inBatches(len(q.Keys), o.batch, func(lo, hi int) { present += o.m.DeleteBatch(q.Keys[lo:hi]) })
		return present
	}
	for _, key := range q.Keys {
		present += count(o.m.Delete(key))
	}
	return present
}

func (o *oneLine) apply(ops []workload.Op, w writes, a *answers) (int, error) {
	return applyEach(o, ops, w.Keys, w.values, a)
}

func (o *oneLine) get(_ string, q *workload.Queries, i int) (uint64, bool) { return o.m.Get(q.Keys[i]) }

func (o *oneLine) getOne(key uint64) (uint64, bool) { return o.m.Get(key) }
func (o *oneLine) removeOne(key uint64) bool        { return o.m.Delete(key) }

func (o *oneLine) putOne(key uint64, value uint64) error {
	o.m.Put(key, value)
	return nil
}

func (o *oneLine) describe(row results.Row, keys float64) {
	row.Set(results.BytesPerKey, float64(o.m.Stats().Bytes)/keys)
	row.Set(results.TagBitsPerKey, abi.Entries*abi.MarkBits*float64(o.slots)/abi.SlotsPerLine/keys)
}

func (o *oneLine) trace(_ string, q *workload.Queries, i int, visit func(int)) int {
	reads := 0
	o.m.Trace(q.Keys[i], func(offset int) { reads++; visit(offset) })
	return reads % abi.SlotsPerLine // a small table's tag, or the spill
}
