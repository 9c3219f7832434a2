package measure

import (
	"math"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
)

type goMap struct {
	m map[uint64]uint64
	// The heap before and after the map was made. The collector is off.
	before, made int64
}

func newGoMap(keys int) *goMap {
	g := &goMap{before: heapBytes()}
	g.m = make(map[uint64]uint64, keys)
	g.made = heapBytes()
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

func (g *goMap) chain(_ string, q workload.Queries, a *answers) {
	var value uint64
	for i, key := range q.Keys {
		value, a.found[i] = g.m[key|value&a.zero]
		a.values[i] = value
	}
}

// describe has only the size to give, since Go does not show its map's inside.
func (g *goMap) describe(row results.Row) {
	// A part that grows in the build doubles, and leaves its old half as garbage.
	bytes := g.made - g.before + (heapBytes()-g.made)/2
	row.Set(results.BytesPerKey, math.Round(10*float64(bytes)/float64(len(g.m)))/10)
}
