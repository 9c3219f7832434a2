// Package cachemodel replays addresses through set-associative LRU caches. It
// has no prefetcher and no timing: a miss is a line that had to come from the
// level below, whoever asked for it.
package cachemodel

import "math/bits"

// cache holds block numbers plus one, each set in order of recency.
type cache struct {
	blocks []uint32
	sets   uint32
	ways   int
}

func newCache(blocks, ways int) cache {
	sets := max(blocks/ways, 1)
	return cache{make([]uint32, sets*ways), uint32(sets), ways}
}

func (l Level) cache() cache { return newCache(int(l.Bytes/LineBytes), l.Ways) }

func (c *cache) misses(block uint32) bool {
	set := c.blocks[int(block%c.sets)*c.ways:][:c.ways]
	carried := block + 1
	for i, held := range set {
		set[i], carried = carried, held
		if held == block+1 {
			return false
		}
	}
	return true
}

// Misses counts the misses at each level.
type Misses struct{ L1, L2, LLC, TLB int64 }

// A Model is the caches of one core, looking at one table. Reset Misses when
// the warm-up is over.
type Model struct {
	Misses
	l1, l2, llc, tlb cache
	pageShift        int
}

// New returns empty caches. pageBytes is a power of two.
func New(g Geometry, pageBytes int) *Model {
	return &Model{
		l1: g.L1.cache(), l2: g.L2.cache(), llc: g.LLC.cache(), tlb: newCache(tlbEntries, tlbWays),
		pageShift: bits.TrailingZeros(uint(pageBytes)),
	}
}

// Read touches the byte at an offset in the table. Offsets, unlike addresses,
// are the same in every run.
func (m *Model) Read(offset int) {
	if m.tlb.misses(uint32(offset >> m.pageShift)) {
		m.TLB++
	}
	line := uint32(offset / LineBytes)
	if !m.l1.misses(line) {
		return
	}
	m.L1++
	if !m.l2.misses(line) {
		return
	}
	m.L2++
	if m.llc.misses(line) {
		m.LLC++
	}
}

// Fill reads as much of a table as the LLC holds, as its build would have, so
// that a line which queries seldom want is not counted as a miss for being new.
func (m *Model) Fill(tableBytes int) {
	for line := range min(tableBytes/LineBytes, len(m.llc.blocks)) {
		m.Read(line * LineBytes)
	}
}
