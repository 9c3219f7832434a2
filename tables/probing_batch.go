package tables

import (
	"fmt"
	"math"
	"sync"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/shape"
)

// A scratch is the working memory for a block of keys. It is pooled, because readers
// run concurrently and it is too large to clear on a stack.
type scratch struct {
	queues [2]abi.Queue
	order  [insertBlock]uint16 // where each key's scout is in Done
	shaped []shape.Shaped      // K for each key, from a custom transform
}

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

// A batch is the searches for a block of keys.
type batch struct {
	abi.Probe
	*scratch
}

// begin readies a zero batch. The caller gives its scratch back to the pool.
func (t *Probing) begin(b *batch) {
	b.scratch = scratchPool.Get().(*scratch)
	b.Slots, b.Homes = t.slots, t.seq.homes
	b.Queue, b.Done.Queue = &b.queues[0], &b.queues[1]
	b.EachEnds = t.eachEnds
	b.Prefetch = !t.config.NoPrefetch && !t.isCached()
}

func (t *Probing) isCached() bool { return len(t.slots) <= abi.CachedLines*abi.SlotsPerLine }

// The fewest keys for which rounds beat single operations, in a table that is in the cache and in one
// that is not. The last rounds of a batch have a walk or two each, whatever its size.
const (
	leastCached   = 96
	leastUncached = 32
)

// leastTagged is leastBatch for lookups with the tag, most of which need only one round if keys are shaped.
func (t *Probing) leastTagged() int {
	if t.k == 1 {
		return t.leastLookedUp()
	}
	return t.leastBatch / 3
}

// leastLookedUp is leastBatch for other lookups. With no prefetch, a loop of them is faster at any size.
func (t *Probing) leastLookedUp() int {
	if !t.config.Kernel.Prefetches() {
		return math.MaxInt
	}
	return t.leastBatch
}

// checkLengths panics unless a batch's other slices are as long as its keys.
func checkLengths(method string, keys int, others ...int) {
	for _, n := range others {
		if n < keys {
			panic(fmt.Sprintf("tables: %s got %d keys but a slice of length %d", method, keys, n))
		}
	}
}

// LookupTagBatch is LookupTag for each key. It panics if another slice is
// shorter than keys.
func (t *Probing) LookupTagBatch(keys []uint64, tags []uint8, rows []uint32, found []bool) {
	checkLengths("LookupTagBatch", len(keys), len(tags), len(rows), len(found))
	done := 0
	for len(keys)-done >= t.leastTagged() {
		end := min(done+abi.MaxShapeKeys, len(keys))
		b := new(batch)
		t.begin(b)
		b.Rows, b.Found = rows[done:end], found[done:end]
		t.searchTagged(b, keys[done:end], tags[done:end])
		scratchPool.Put(b.scratch)
		done = end
	}
	for i := done; i < len(keys); i++ {
		rows[i], found[i] = t.LookupTag(keys[i], tags[i])
	}
}

// LookupBatch is Lookup for each key. It panics if another slice is shorter
// than keys.
func (t *Probing) LookupBatch(keys []uint64, rows []uint32, found []bool) {
	checkLengths("LookupBatch", len(keys), len(rows), len(found))
	done := 0
	for len(keys)-done >= t.leastLookedUp() {
		end := min(done+abi.MaxShapeKeys, len(keys))
		b := new(batch)
		t.begin(b)
		b.Rows, b.Found = rows[done:end], found[done:end]
		clear(b.Rows)
		clear(b.Found)
		t.searchKeys(b, keys[done:end])
		scratchPool.Put(b.scratch)
		done = end
	}
	for i := done; i < len(keys); i++ {
		rows[i], found[i] = t.Lookup(keys[i])
	}
}

func bit(b bool) int { return int(abi.Bit(b)) }
