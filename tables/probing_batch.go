package tables

import (
	"fmt"
	"sync"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/shape"
)

// scratch holds the candidates of a block of keys, a row for each tag. It is
// pooled because readers run concurrently and it is too large to clear on a stack.
type scratch struct {
	words, walks [scratchWalks]uint64
	pending      [insertBlock]uint64
	choices      [insertBlock]choice
}

const scratchWalks = 8 * abi.MaxShapeKeys

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

// checkLengths panics unless a batch's other slices are as long as its keys.
func checkLengths(method string, keys int, others ...int) {
	for _, n := range others {
		if n < keys {
			panic(fmt.Sprintf("tables: %s got %d keys but a slice of length %d", method, keys, n))
		}
	}
}

// shapeAll writes candidate t of keys[i] to index t*stride+i.
func (t *Probing) shapeAll(keys, words, walks []uint64, stride int) {
	if t.custom != nil {
		t.shapeCustom(keys, words, walks, stride)
		return
	}
	t.config.kernel().ShapeAll(&abi.Shape{
		Keys: keys, Words: words, Walks: walks,
		Salt: t.salt, Homes: t.seq.homes, K: uint64(t.k), Stride: uint64(stride),
	})
}

func (t *Probing) shapeCustom(keys, words, walks []uint64, stride int) {
	for i, key := range keys {
		for tag := range t.k {
			word, mark := t.candidate(key, uint8(tag))
			words[tag*stride+i], walks[tag*stride+i] = word, abi.Walk(t.seq.home(word), mark, i)
		}
	}
}

func (t *Probing) shapeTagged(keys []uint64, tags []uint8, words, walks []uint64) {
	if t.custom == nil {
		t.config.kernel().ShapeTagged(&abi.Shape{Keys: keys, Tags: tags, Words: words, Walks: walks, Salt: t.salt, Homes: t.seq.homes})
		return
	}
	for i, key := range keys {
		word, mark := t.candidate(key, tags[i])
		words[i], walks[i] = word, abi.Walk(t.seq.home(word), mark, i)
	}
}

// loopIsFaster reports whether single lookups beat passes over a batch. They do in Go
// code on long, adjacent sequences, which the hardware prefetches by itself.
func (t *Probing) loopIsFaster() bool {
	return t.k == 1 && t.seq.adjacent() && !t.config.Kernel.Prefetches()
}

// LookupTagBatch is LookupTag for each key. It panics if another slice is
// shorter than keys.
func (t *Probing) LookupTagBatch(keys []uint64, tags []uint8, rows []uint32, found []bool) {
	checkLengths("LookupTagBatch", len(keys), len(tags), len(rows), len(found))
	if t.loopIsFaster() {
		for i, key := range keys {
			rows[i], found[i] = t.LookupTag(key, tags[i])
		}
		return
	}
	s := scratchPool.Get().(*scratch)
	defer scratchPool.Put(s)
	for lo := 0; lo < len(keys); lo += abi.MaxShapeKeys {
		hi := min(lo+abi.MaxShapeKeys, len(keys))
		t.shapeTagged(keys[lo:hi], tags[lo:hi], s.words[:], s.walks[:])
		t.finish(s.words[:], s.walks[:hi-lo], rows[lo:hi], found[lo:hi])
	}
}

// finish runs one walk a key to its end. Each pass touches one line a walk and
// drops those that are done, so a long sequence is prefetched like a short one.
func (t *Probing) finish(words, walks []uint64, rows []uint32, found []bool) {
	job := t.probeJob(rows, found)
	job.Words, job.Walks = words, walks
	for depth := uint64(0); len(job.Walks) > 0; depth++ {
		switch {
		case !t.seq.adjacent():
			t.probeSlots(&job, depth)
		case depth == 0: // most keys are at home, and a slot costs less to inspect than a line
			t.config.kernel().ProbeHomes(&job)
		default:
			t.config.kernel().ProbeLines(&job)
		}
		job.Walks = job.Walks[:job.Left]
	}
}

func (t *Probing) probeJob(rows []uint32, found []bool) abi.Probe {
	return abi.Probe{Slots: t.slots, Rows: rows, Found: found, Spread: t.seq.spread, Prefetch: !t.config.NoPrefetch}
}

func (t *Probing) probeSlots(job *abi.Probe, depth uint64) {
	job.Depth, job.Step = min(depth, abi.MaxDepth), t.seq.step(depth)
	t.config.kernel().ProbeSlots(job)
}

// LookupBatch is Lookup for each key. It panics if another slice is shorter
// than keys.
func (t *Probing) LookupBatch(keys []uint64, rows []uint32, found []bool) {
	checkLengths("LookupBatch", len(keys), len(rows), len(found))
	if t.loopIsFaster() {
		for i, key := range keys {
			rows[i], found[i] = t.LookupTag(key, 0)
		}
		return
	}
	s := scratchPool.Get().(*scratch)
	defer scratchPool.Put(s)
	block := min(abi.MaxShapeKeys, scratchWalks/t.k)
	for lo := 0; lo < len(keys); lo += block {
		hi := min(lo+block, len(keys))
		t.shapeAll(keys[lo:hi], s.words[:], s.walks[:], block)
		if t.k == 1 {
			t.finish(s.words[:], s.walks[:hi-lo], rows[lo:hi], found[lo:hi])
		} else {
			t.finishInStep(s, block, rows[lo:hi], found[lo:hi])
		}
	}
}

// finishInStep runs K walks a key. A walk is dropped before its slot is fetched
// if its key has been found, so a batch reads the same lines as single lookups.
func (t *Probing) finishInStep(s *scratch, stride int, rows []uint32, found []bool) {
	clear(found)
	job := t.probeJob(rows, found)
	var left [shape.MaxK]uint16
	for tag := range t.k {
		left[tag] = uint16(len(found))
	}
	for depth, open := uint64(0), true; open; depth++ {
		open = false
		for tag, n := range left[:t.k] {
			if n == 0 {
				continue
			}
			job.Words = s.words[tag*stride:]
			job.Walks = dropFound(job.Words, s.walks[tag*stride:][:n], found)
			t.probeSlots(&job, depth)
			left[tag] = uint16(job.Left)
			open = open || job.Left > 0
		}
	}
}

func dropFound(words, walks []uint64, found []bool) []uint64 {
	words = words[:len(walks)]
	kept := 0
	for i, walk := range walks {
		words[kept], walks[kept] = words[i], walk
		kept += bit(!found[abi.Index(walk)])
	}
	return walks[:kept]
}

func bit(b bool) int { return int(abi.Bit(b)) }
