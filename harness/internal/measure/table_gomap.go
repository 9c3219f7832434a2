package measure

import (
	"math/bits"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// GoMap and GoTextMap are Go's own map, of numbers and of texts.
var (
	GoMap     = register("gomap", goMapKind[uint64](false, 19))
	GoTextMap = register("gotextmap", goMapKind[string](true, 28))
)

func goMapKind[K key](text bool, slotBytes int64) kind {
	return kind{
		text: text, yields: text, weighed: true,
		settle: func(t *Table) {
			t.Batch = 1
			goWhenSingle(t)
		},
		peakBytes: func(w Workload) int64 {
			// Go sizes for a load of 7/8 at most, in a power of two of slots, and splits
			// the parts that chance overfills: hence the room for 8% more keys.
			return slotBytes << bits.Len64(uint64(w.Keys)*8/7*108/100)
		},
		make: func(_ Table, w Workload, _ uint64) (subject, error) { return make(goMap[K], w.Keys), nil },
	}
}

type goMap[K key] map[K]uint64

func (m goMap[K]) len() int { return len(m) }

func (m goMap[K]) build(in *input) error { return m.put(in.writes()) }

func (m goMap[K]) lookup(_ string, q workload.Queries, a *answers) {
	keys := keysOf[K](&q)
	values, found := a.values[:len(keys)], a.found[:len(keys)]
	for i, key := range keys {
		values[i], found[i] = m[key]
	}
}

func (m goMap[K]) put(w writes) error {
	keys := keysOf[K](&w.Queries)
	values := w.values[:len(keys)]
	for i, key := range keys {
		m[key] = values[i]
	}
	return nil
}

func (m goMap[K]) remove(q workload.Queries) (present int) {
	before := len(m)
	for _, key := range keysOf[K](&q) {
		delete(m, key)
	}
	return before - len(m)
}

func (m goMap[K]) apply(ops []workload.Op, w writes, a *answers) (int, error) {
	return applyEach[K](m, ops, keysOf[K](&w.Queries), w.values, a)
}

func (m goMap[K]) get(_ string, q *workload.Queries, i int) (uint64, bool) {
	return m.getOne(keysOf[K](q)[i])
}

func (m goMap[K]) getOne(key K) (uint64, bool) {
	value, found := m[key]
	return value, found
}

func (m goMap[K]) putOne(key K, value uint64) error {
	m[key] = value
	return nil
}

func (m goMap[K]) removeOne(key K) bool {
	before := len(m)
	delete(m, key)
	return len(m) < before
}

func (goMap[K]) trace(string, *workload.Queries, int, func(int)) int { return 0 }

func (goMap[K]) limits() limits { return limits{trace: "Go's map does not show what it reads"} }

// describe has nothing to give, since Go does not show its map's inside.
func (goMap[K]) describe(results.Row, float64) {}
