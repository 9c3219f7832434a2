package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"time"

	cockroach "github.com/cockroachdb/swiss"

	"github.com/sstperf/sstperf/tables"
)

// The harness takes only numbers for keys, so text is timed here, in its way: in turns, with
// the collector off, from buffers that are in cache, and with every answer checked.

type textKind struct {
	name string
	key  func(i int) string
}

var textKinds = []textKind{
	{"short", func(i int) string { return fmt.Sprintf("user%016x", scrambled(i)) }},
	{"URL", func(i int) string {
		x := scrambled(i)
		return fmt.Sprintf("https://www.site%d.example/catalogue/%s%x?ref=%d", x%9973, "items/page/"[:x>>20%3*11/2], x, x>>50)
	}},
}

type textLoops struct {
	putAll func(keys []string, values []uint64)
	getAll func(keys []string, values []uint64, found []bool)
}

const textBatch, textSingle = "TextMap-batch", "TextMap-single"

var textMakers = []struct {
	name string
	make func(capacity int) textLoops
}{
	{textBatch, func(capacity int) textLoops {
		m := tables.NewTextMap(capacity)
		return textLoops{m.PutBatch, func(keys []string, values []uint64, found []bool) { m.GetBatch(keys, values, found) }}
	}},
	{textSingle, func(capacity int) textLoops {
		m := tables.NewTextMap(capacity)
		return textLoops{func(keys []string, values []uint64) {
			for i, key := range keys {
				m.Put(key, values[i])
			}
		}, func(keys []string, values []uint64, found []bool) {
			for i, key := range keys {
				values[i], found[i] = m.Get(key)
			}
		}}
	}},
	{builtin, func(capacity int) textLoops {
		m := make(map[string]uint64, capacity)
		return textLoops{func(keys []string, values []uint64) {
			for i, key := range keys {
				m[key] = values[i]
			}
		}, func(keys []string, values []uint64, found []bool) {
			for i, key := range keys {
				values[i], found[i] = m[key]
			}
		}}
	}},
	{"cockroachdb-swiss", func(capacity int) textLoops {
		m := cockroach.New[string, uint64](capacity)
		return textLoops{func(keys []string, values []uint64) {
			for i, key := range keys {
				m.Put(key, values[i])
			}
		}, func(keys []string, values []uint64, found []bool) {
			for i, key := range keys {
				values[i], found[i] = m.Get(key)
			}
		}}
	}},
}

func timed(work func()) float64 {
	start := time.Now()
	work()
	return float64(time.Since(start))
}

const textChunk = 2048

// fill times a build, allocation included. Making the strings is not timed. The peers keep those,
// so they count in the peers' memory.
func (kind textKind) fill(create func(int) textLoops, n int) (table textLoops, ns float64) {
	keys, values := make([]string, textChunk), make([]uint64, textChunk)
	ns = timed(func() { table = create(n) })
	for lo := 0; lo < n; lo += textChunk {
		part := min(textChunk, n-lo)
		for i := range part {
			keys[i], values[i] = kind.key(lo+i), uint64(lo+i)
		}
		ns += timed(func() { table.putAll(keys[:part], values) })
	}
	return table, ns / float64(n)
}

// read times lookups of the keys numbered from first, after as many again to warm up.
func (kind textKind) read(name string, table textLoops, n, first int, seed uint64) (ns float64) {
	const chunks = 64
	rng, keys, asked := rand.New(rand.NewPCG(seed, 1)), make([]string, textChunk), make([]int, textChunk)
	values, found := make([]uint64, textChunk), make([]bool, textChunk)
	for chunk := -chunks; chunk < chunks; chunk++ {
		for i := range keys {
			asked[i] = first + rng.IntN(n)
			keys[i] = kind.key(asked[i])
		}
		if elapsed := timed(func() { table.getAll(keys, values, found) }); chunk >= 0 {
			ns += elapsed
		}
		for i, number := range asked {
			if found[i] != (number < n) || found[i] && values[i] != uint64(number) {
				log.Fatalf("%s gave a wrong answer for %s", name, keys[i])
			}
		}
	}
	return ns / (chunks * textChunk)
}

func liveBytes() int {
	debug.FreeOSMemory()
	return heapBytes()
}

func (b *bench) texts(kind textKind, n int) *board {
	results := &board{keys: n, kind: kind.name, columns: []string{hit, miss, build, size, collect}, ratios: []ratio{
		{"GetBatch against Go's map", hit, textBatch, []string{builtin}}, {"Get", hit, textSingle, []string{builtin}},
		{"PutBatch", build, textBatch, []string{builtin}}, {"Put", build, textSingle, []string{builtin}},
	}}
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	collections := func(name string) {
		for range 5 {
			results.record(name, collect, timed(runtime.GC)/1e6)
		}
	}
	// The first builds stand alone, to show what each costs the collector. The last are kept.
	kept := make([]textLoops, len(textMakers))
	for run := range max(b.runs, 2) {
		clear(kept)
		for i, m := range textMakers {
			if !b.only.MatchString(m.name) {
				continue
			}
			before := liveBytes()
			table, ns := kind.fill(m.make, n)
			results.record(m.name, build, ns)
			if results.record(m.name, size, float64(liveBytes()-before)/float64(n)); run == 0 {
				collections(m.name)
				runtime.KeepAlive(table)
			} else {
				kept[i] = table
			}
		}
		if run == 0 {
			liveBytes()
			collections("no table")
		}
	}
	for run := range 3 * b.runs {
		runtime.GC()
		for i, table := range kept {
			if name := textMakers[i].name; table.getAll != nil {
				results.record(name, hit, kind.read(name, table, n, 0, uint64(run)))
				results.record(name, miss, kind.read(name, table, n, n, uint64(run)))
			}
		}
	}
	return results
}
