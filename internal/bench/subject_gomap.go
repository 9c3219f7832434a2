package bench

import (
	"math"

	"github.com/sstperf/sstperf/internal/results"
	"github.com/sstperf/sstperf/internal/workload"
)

type goMap struct{ m map[uint64]uint64 }

func newGoMap(keys int) *goMap { return &goMap{make(map[uint64]uint64, keys)} }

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

func (g *goMap) chain(_ string, q workload.Queries, a *answers) {
	var value uint64
	for i, key := range q.Keys {
		value, a.found[i] = g.m[key|value&a.zero]
		a.values[i] = value
	}
}

// describe has only the size to give: Go does not show its map's inside.
func (g *goMap) describe(row results.Row, heapBytes int64) {
	// To one decimal, since the heap holds a few other things.
	row.Set(results.BytesPerKey, math.Round(10*float64(heapBytes)/float64(len(g.m)))/10)
}
