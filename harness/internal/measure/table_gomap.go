package measure

import (
	"math/bits"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// GoMap is Go's own map.
var GoMap = register("gomap", kind{
	weighed: true,
	settle: func(t *Table) {
		t.Batch = 1
		goWhenSingle(t)
	},
	peakBytes: func(w Workload) int64 {
		// Go sizes for a load of 7/8 at most, in a power of two of slots, and splits
		// the parts that chance overfills: hence the room for 8% more keys.
		const slotBytes = 19
		return slotBytes << bits.Len64(uint64(w.Keys)*8/7*108/100)
	},
	make: func(_ Table, w Workload, _ uint64) (subject, error) { return make(goMap, w.Keys), nil },
})

type goMap map[uint64]uint64

func (m goMap) len() int { return len(m) }

func (m goMap) build(in *input) error {
	return m.update(writes{workload.Queries{Keys: in.List}, in.values})
}

func (m goMap) lookup(_ string, q workload.Queries, a *answers) {
	values, found := a.values[:len(q.Keys)], a.found[:len(q.Keys)]
	for i, key := range q.Keys {
		values[i], found[i] = m[key]
	}
}

func (m goMap) get(_ string, key uint64, _ uint8) (uint64, bool) {
	value, found := m[key]
	return value, found
}

func (m goMap) update(w writes) error {
	values := w.values[:len(w.Keys)]
	for i, key := range w.Keys {
		m[key] = values[i]
	}
	return nil
}

// churn leaves it to the length to show that the keys were there.
func (m goMap) churn(old []uint64, w writes) error {
	for i, key := range old {
		delete(m, key)
		m[w.Keys[i]] = w.values[i]
	}
	return nil
}

func (goMap) trace(string, uint64, uint8, func(int)) int { return 0 }

func (goMap) limits() limits { return limits{trace: "Go's map does not show what it reads"} }

// describe has nothing to give, since Go does not show its map's inside.
func (goMap) describe(results.Row) {}
