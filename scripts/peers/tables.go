package main

import (
	"runtime"
	"slices"

	cockroach "github.com/cockroachdb/swiss"
	dolt "github.com/dolthub/swiss"
	"github.com/kamstrup/intmap"

	"github.com/sstperf/sstperf/harness"
	"github.com/sstperf/sstperf/tables"
)

// Names that the ratios refer to.
const (
	oursBulk   = "oneline" // the harness's own: BuildMap, GetBatch
	oursBatch  = "Map-batch"
	oursSingle = "Map-single"
	builtin    = "Go-map"
	intMap     = "intmap"
	limit      = "limit"
	// grown ends the name of a table that starts empty, whatever it is told to expect.
	grown = "-grown"
)

var cppNames = []string{"abseil", "abseil-prefetch", "abseil-prefetch-huge", "boost", limit}

// loops are a table's work. Each table has its own, so that the calls in them are direct
// and can be inlined, as they would be in a program.
type loops struct {
	putAll func(keys, values []uint64)
	getAll func(keys, values []uint64, found []bool)
	put    func(key, value uint64)
	get    func(key uint64) (uint64, bool)
	remove func(key uint64)
}

type maker struct {
	name string
	make func(capacity int) loops
}

var (
	ours = []maker{
		{oursBatch, ourMap(true, true)}, {oursBatch + "-small-pages", ourMap(true, false)},
		{oursSingle, ourMap(false, true)}, {oursSingle + "-small-pages", ourMap(false, false)},
	}
	goPeers = []maker{{builtin, goMap}, {"cockroachdb-swiss", cockroachSwiss}, {"dolthub-swiss", doltSwiss}, {intMap, kamstrupIntmap}}
	makers  = slices.Concat(ours, goPeers)
	// closest are measured in a chain and from empty too.
	closest = []string{oursSingle, builtin, intMap}
)

func ourMap(batches, huge bool) func(int) loops {
	return func(capacity int) loops {
		m, err := tables.NewMapWith(capacity, tables.MapConfig{Tuning: tables.Tuning{NoHugePages: !huge}})
		must(err)
		l := loops{func(keys, values []uint64) {
			for i, key := range keys {
				m.Put(key, values[i])
			}
		}, func(keys, values []uint64, found []bool) {
			for i, key := range keys {
				values[i], found[i] = m.Get(key)
			}
		}, m.Put, m.Get, func(key uint64) { m.Delete(key) }}
		if batches {
			l.putAll, l.getAll = m.PutBatch, func(keys, values []uint64, found []bool) { m.GetBatch(keys, values, found) }
		}
		return l
	}
}

func goMap(capacity int) loops {
	m := make(map[uint64]uint64, capacity)
	return loops{func(keys, values []uint64) {
		for i, key := range keys {
			m[key] = values[i]
		}
	}, func(keys, values []uint64, found []bool) {
		for i, key := range keys {
			values[i], found[i] = m[key]
		}
	}, func(key, value uint64) { m[key] = value }, func(key uint64) (uint64, bool) {
		value, found := m[key]
		return value, found
	}, func(key uint64) { delete(m, key) }}
}

func cockroachSwiss(capacity int) loops {
	m := cockroach.New[uint64, uint64](capacity)
	return loops{func(keys, values []uint64) {
		for i, key := range keys {
			m.Put(key, values[i])
		}
	}, func(keys, values []uint64, found []bool) {
		for i, key := range keys {
			values[i], found[i] = m.Get(key)
		}
	}, m.Put, m.Get, m.Delete}
}

func doltSwiss(capacity int) loops {
	m := dolt.NewMap[uint64, uint64](uint32(capacity))
	return loops{func(keys, values []uint64) {
		for i, key := range keys {
			m.Put(key, values[i])
		}
	}, func(keys, values []uint64, found []bool) {
		for i, key := range keys {
			values[i], found[i] = m.Get(key)
		}
	}, m.Put, m.Get, func(key uint64) { m.Delete(key) }}
}

func kamstrupIntmap(capacity int) loops {
	m := intmap.New[uint64, uint64](capacity)
	return loops{func(keys, values []uint64) {
		for i, key := range keys {
			m.Put(key, values[i])
		}
	}, func(keys, values []uint64, found []bool) {
		for i, key := range keys {
			values[i], found[i] = m.Get(key)
		}
	}, m.Put, m.Get, func(key uint64) { m.Del(key) }}
}

// A goTable gives the harness a table's loops as its batch methods.
type goTable struct {
	loops
	make           func(int) loops
	capacity, heap int
}

// made allocates at the first write, so that this is part of the build.
func (t *goTable) made() *goTable {
	if t.put == nil {
		t.loops = t.make(t.capacity)
	}
	return t
}

func (t *goTable) PutBatch(keys, values []uint64) { t.made().putAll(keys, values) }
func (t *goTable) Put(key, value uint64)          { t.made().put(key, value) }
func (t *goTable) Get(key uint64) (uint64, bool)  { return t.get(key) }
func (t *goTable) Delete(key uint64)              { t.remove(key) }

func (t *goTable) GetBatch(keys, values []uint64, found []bool) int {
	t.getAll(keys, values, found)
	return 0 // the harness counts for itself
}

// Bytes is right just after a build that did not grow: the collector is off, and there is no garbage.
func (t *goTable) Bytes() int { return (heapBytes() - t.heap) * min(t.capacity, 1) }

func heapBytes() int {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func goEntries() (all []harness.Entry) {
	for _, m := range makers {
		all = append(all, harness.Entry{Name: m.name, New: func(capacity int) harness.Table {
			return &goTable{make: m.make, capacity: capacity, heap: heapBytes()}
		}})
		if slices.Contains(closest, m.name) {
			all = append(all, harness.Entry{Name: m.name + grown, New: func(int) harness.Table { return &goTable{make: m.make} }})
		}
	}
	return all
}
