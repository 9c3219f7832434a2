package measure

import (
	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/tables"
)

// TextMap is tables.TextMap.
var TextMap = register("textmap", kind{
	text:   true,
	yields: true,
	settle: settleMap,
	peakBytes: func(w Workload) int64 {
		const recordsWhileMoving = 9.0 / 4
		return kinds[OneLine].peakBytes(w) + int64(recordsWhileMoving*float64(w.Keys)*float64(max(w.TextBytes, 8)))
	},
	make: func(t Table, w Workload, seed uint64) (subject, error) {
		m, err := tables.NewTextMapWith(mapConfig(t, w, seed))
		if err != nil {
			return nil, err
		}
		m.Put("", 0)
		m.Clear() // takes the index's page faults, as the other tables do when they are made
		return &textMap{m: m, batch: t.Batch}, nil
	},
})

type textMap struct {
	unlimited
	m     *tables.TextMap
	batch int
}

func (t *textMap) len() int { return t.m.Len() }

// build takes all keys at once, unless it is to take one at a time.
func (t *textMap) build(in *input) error {
	if t.batch > 1 {
		return t.m.Replace(in.texts, in.values)
	}
	return t.put(in.writes())
}

func (t *textMap) lookup(_ string, q workload.Queries, a *answers) {
	m, keys := t.m, q.Texts
	values, found := a.values[:len(keys)], a.found[:len(keys)]
	if t.batch > 1 {
		inBatches(len(keys), t.batch, func(lo, hi int) { m.GetBatch(keys[lo:hi], values[lo:], found[lo:]) })
		return
	}
	for i, key := range keys {
		values[i], found[i] = m.Get(key)
	}
}

func (t *textMap) put(w writes) error {
	m, keys := t.m, w.Texts
	if t.batch > 1 {
		inBatches(len(keys), t.batch, func(lo, hi int) { m.PutBatch(keys[lo:hi], w.values[lo:]) })
		return nil
	}
	values := w.values[:len(keys)]
	for i, key := range keys {
		m.Put(key, values[i])
	}
	return nil
}

func (t *textMap) remove(q workload.Queries) (present int) {
	if t.batch > 1 {
		inBatches(len(q.Texts), t.batch, func(lo, hi int) { present += t.m.DeleteBatch(q.Texts[lo:hi]) })
		return present
	}
	for _, key := range q.Texts {
		present += count(t.m.Delete(key))
	}
	return present
}

func (t *textMap) apply(ops []workload.Op, w writes, a *answers) (int, error) {
	return applyEach(t, ops, w.Texts, w.values, a)
}

func (t *textMap) get(_ string, q *workload.Queries, i int) (uint64, bool) {
	return t.m.Get(q.Texts[i])
}

func (t *textMap) getOne(key string) (uint64, bool) { return t.m.Get(key) }
func (t *textMap) removeOne(key string) bool        { return t.m.Delete(key) }

func (t *textMap) putOne(key string, value uint64) error {
	t.m.Put(key, value)
	return nil
}

func (t *textMap) describe(row results.Row, keys float64) {
	row.Set(results.BytesPerKey, float64(t.m.Stats().Bytes)/keys)
}

func (t *textMap) trace(_ string, q *workload.Queries, i int, visit func(int)) int {
	reads := 0
	t.m.Trace(q.Texts[i], func(offset int) {
		reads++
		visit(offset)
	})
	return reads % abi.SlotsPerLine // the lines of the record
}
