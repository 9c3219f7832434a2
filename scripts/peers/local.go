package main

import (
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	cockroach "github.com/cockroachdb/swiss"
	dolt "github.com/dolthub/swiss"
	"github.com/kamstrup/intmap"

	"github.com/sstperf/sstperf/tables"
)

// loops are a table's timed work. Each table has its own, so that its calls
// are direct and can be inlined as they would be in a user's program.
type loops struct {
	lookup func(keys, values []uint64, found []bool)
	churn  func(pairs []uint64)
	// chain XORs each key with what the last answer leaves of its own, which is 0
	// if that was right. So each lookup waits for the one before.
	chain func(keys []uint64) (wrong uint64)
	// put adds keys to a table that was made for fewer.
	put func(keys, values []uint64)
}

// A maker returns a table sized for the keys and filled with them.
type maker func(keys, values []uint64) loops

func goMap(keys, values []uint64) loops {
	m := make(map[uint64]uint64, len(keys))
	put := func(keys, values []uint64) {
		for i, key := range keys {
			m[key] = values[i]
		}
	}
	put(keys, values)
	return loops{func(keys, values []uint64, found []bool) {
		for i, key := range keys {
			values[i], found[i] = m[key]
		}
	}, func(pairs []uint64) {
		for pair := range slices.Chunk(pairs, 2) {
			delete(m, pair[0])
			m[pair[1]] = ^pair[1]
		}
	}, func(keys []uint64) (wrong uint64) {
		for _, key := range keys {
			value := m[key^wrong]
			wrong |= ^key ^ value
		}
		return wrong
	}, put}
}

func cockroachSwiss(keys, values []uint64) loops {
	m := cockroach.New[uint64, uint64](len(keys))
	put := func(keys, values []uint64) {
		for i, key := range keys {
			m.Put(key, values[i])
		}
	}
	put(keys, values)
	return loops{func(keys, values []uint64, found []bool) {
		for i, key := range keys {
			values[i], found[i] = m.Get(key)
		}
	}, churner(m.Delete, m.Put), func(keys []uint64) (wrong uint64) {
		for _, key := range keys {
			value, _ := m.Get(key ^ wrong)
			wrong |= ^key ^ value
		}
		return wrong
	}, put}
}

func doltSwiss(keys, values []uint64) loops {
	m := dolt.NewMap[uint64, uint64](uint32(len(keys)))
	put := func(keys, values []uint64) {
		for i, key := range keys {
			m.Put(key, values[i])
		}
	}
	put(keys, values)
	return loops{func(keys, values []uint64, found []bool) {
		for i, key := range keys {
			values[i], found[i] = m.Get(key)
		}
	}, churner(func(key uint64) { m.Delete(key) }, m.Put), func(keys []uint64) (wrong uint64) {
		for _, key := range keys {
			value, _ := m.Get(key ^ wrong)
			wrong |= ^key ^ value
		}
		return wrong
	}, put}
}

func intMap(keys, values []uint64) loops {
	m := intmap.New[uint64, uint64](len(keys))
	put := func(keys, values []uint64) {
		for i, key := range keys {
			m.Put(key, values[i])
		}
	}
	put(keys, values)
	return loops{func(keys, values []uint64, found []bool) {
		for i, key := range keys {
			values[i], found[i] = m.Get(key)
		}
	}, churner(func(key uint64) { m.Del(key) }, m.Put), func(keys []uint64) (wrong uint64) {
		for _, key := range keys {
			value, _ := m.Get(key ^ wrong)
			wrong |= ^key ^ value
		}
		return wrong
	}, put}
}

// churner calls through function values, which costs little beside a delete and an insert.
func churner(remove func(uint64), put func(key, value uint64)) func([]uint64) {
	return func(pairs []uint64) {
		for pair := range slices.Chunk(pairs, 2) {
			remove(pair[0])
			put(pair[1], ^pair[1])
		}
	}
}

func newMap(capacity int, huge bool) *tables.Map {
	m, err := tables.NewMapWith(capacity, tables.MapConfig{Tuning: tables.Tuning{NoHugePages: !huge}})
	must(err)
	return m
}

// bulk builds as BuildMap does.
func bulk(keys, values []uint64, huge bool) (*tables.Map, func(keys, values []uint64)) {
	m := newMap(0, huge)
	must(m.Replace(keys, values))
	return m, nil
}

func inBatches(keys, values []uint64, huge bool) (*tables.Map, func(keys, values []uint64)) {
	m := newMap(len(keys), huge)
	put := func(keys, values []uint64) {
		for i := 0; i < len(keys); i += batch {
			m.PutBatch(keys[i:min(i+batch, len(keys))], values[i:])
		}
	}
	put(keys, values)
	return m, put
}

const batch = 1024

// batchMap is tables.Map read with GetBatch.
func batchMap(huge bool, fill func(keys, values []uint64, huge bool) (*tables.Map, func(keys, values []uint64))) maker {
	return func(keys, values []uint64) loops {
		m, put := fill(keys, values, huge)
		return loops{func(keys, values []uint64, found []bool) {
			for i := 0; i < len(keys); i += batch {
				m.GetBatch(keys[i:min(i+batch, len(keys))], values[i:], found[i:])
			}
		}, churner(func(key uint64) { m.Delete(key) }, m.Put), nil, put}
	}
}

// singleMap is tables.Map filled with Put and read with Get.
func singleMap(huge bool) maker {
	return func(keys, values []uint64) loops {
		m := newMap(len(keys), huge)
		put := func(keys, values []uint64) {
			for i, key := range keys {
				m.Put(key, values[i])
			}
		}
		put(keys, values)
		return loops{func(keys, values []uint64, found []bool) {
			for i, key := range keys {
				values[i], found[i] = m.Get(key)
			}
		}, churner(func(key uint64) { m.Delete(key) }, m.Put), func(keys []uint64) (wrong uint64) {
			for _, key := range keys {
				value, _ := m.Get(key ^ wrong)
				wrong |= ^key ^ value
			}
			return wrong
		}, put}
	}
}

// A local is a table in this process. The collector is off while it is timed.
type local struct {
	make  maker
	loops loops
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func (l *local) build(keys, values []uint64, n int) (elapsed time.Duration, bytes int64) {
	l.loops = loops{}
	if len(keys) == n {
		debug.FreeOSMemory() // a large table takes its page faults, as malloc's does
	}
	for at := 0; at < len(keys); at += n {
		if l.loops = (loops{}); at+n == len(keys) {
			bytes = liveHeap()
		}
		elapsed += timed(func() { l.loops = l.make(keys[at:at+n], values[at:at+n]) })
	}
	bytes = liveHeap() - bytes
	runtime.KeepAlive(keys)
	runtime.KeepAlive(values)
	return elapsed, bytes
}

func (l *local) lookup(keys []uint64, warm int) (elapsed time.Duration, answers []uint64) {
	answers = slices.Clone(keys)
	asked, values, found := make([]uint64, chunk), make([]uint64, chunk), make([]bool, chunk)
	for at := 0; at < len(keys); at += chunk {
		if at == warm {
			elapsed = 0
		}
		copy(asked, keys[at:])
		elapsed += timed(func() { l.loops.lookup(asked, values, found) })
		for i, ok := range found {
			if answers[at+i] = values[i]; !ok {
				answers[at+i] = absent
			}
		}
	}
	return elapsed, answers
}

func (l *local) chain(keys []uint64) (elapsed time.Duration, right bool) {
	elapsed = timed(func() { right = l.loops.chain(keys) == 0 })
	return elapsed, right
}

func (l *local) churn(pairs []uint64) time.Duration { return timed(func() { l.loops.churn(pairs) }) }

func (l *local) free() { l.loops = loops{} }
