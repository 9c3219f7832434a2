package measure

import (
	"math"
	"math/bits"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// GoMap is Go's own map.
var GoMap = register("gomap", kind{
	settle: func(t *Table) { t.Batch = 1; goWhenSingle(t) },
	peakBytes: func(w Workload) int64 {
		// Go sizes for a load of 7/8 at most, in a power of two of slots, and splits
		// the parts that chance overfills: hence the room for 8% more keys.
		const slotBytes = 19
		return slotBytes << bits.Len64(uint64(w.Keys)*8/7*108/100)
	},
	make: func(_ Table, w Workload, _ uint64) (subject, error) { return newGoMap(w.Keys), nil },
})

type goMap struct {
	m map[uint64]uint64
	// made is the size that it was made with, heap that of the heap just then, and
	// bytes its size when built. The collector is off.
	made, heap, bytes int64
	churned           bool
}

func newGoMap(keys int) *goMap {
	g, before := &goMap{}, heapBytes()
	g.m = make(map[uint64]uint64, keys)
	g.heap = heapBytes()
	g.made = g.heap - before
	return g
}

func (g *goMap) len() int { return len(g.m) }

func (g *goMap) build(in *input) error {
	m := g.m
	for i, key := range in.List {
		m[key] = uint64(i)
	}
	return nil
}

func (g *goMap) lookup(_ string, q workload.Queries, a *answers) {
	m, values, found := g.m, a.values[:len(q.Keys)], a.found[:len(q.Keys)]
	for i, key := range q.Keys {
		values[i], found[i] = m[key]
	}
}

func (g *goMap) get(_ string, key uint64, _ uint8) (uint64, bool) {
	value, found := g.m[key]
	return value, found
}

func (g *goMap) update(w writes) error {
	for i, key := range w.Keys {
		g.m[key] = w.values[i]
	}
	return nil
}

// churn leaves it to the length to show that the keys were there.
func (g *goMap) churn(old []uint64, w writes) error {
	for i, key := range old {
		delete(g.m, key)
		g.m[w.Keys[i]] = w.values[i]
	}
	g.churned = g.churned || len(old) > 0
	return nil
}

func (g *goMap) trace(string, uint64, uint8, func(int)) int { return 0 }

func (g *goMap) limits() limits { return limits{trace: "Go's map does not show what it reads"} }

// describe has only the size to give, since Go does not show its map's inside.
func (g *goMap) describe(row results.Row) {
	if g.churned {
		addReason(row, string(results.BytesPerKey), "Go's map does not show how churn has grown it")
		return
	}
	if g.bytes == 0 {
		// A part that grows in the build doubles, and leaves its old half as garbage.
		g.bytes = g.made + (heapBytes()-g.heap)/2
	}
	row.Set(results.BytesPerKey, math.Round(10*float64(g.bytes)/float64(len(g.m)))/10)
}
