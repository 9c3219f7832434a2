package tables

import (
	"math/bits"
	"unsafe"

	"github.com/sstperf/sstperf/internal/abi"
)

// insertBlock is the most keys that are scouted together.
const insertBlock = 512

// InsertBatch is Insert for each key in order, and writes the tags. It returns
// how many keys it stored: all, unless the error is ErrFull. It panics if
// another slice is shorter than keys.
func (t *Probing) InsertBatch(keys []uint64, rows []uint32, tags []uint8) (n int, err error) {
	checkLengths("InsertBatch", len(keys), len(rows), len(tags))
	s := scratchPool.Get().(*scratch)
	defer scratchPool.Put(s)
	for n < len(keys) {
		// A block is small beside the free slots, so that its keys seldom want
		// the same one, and it never reaches a sweep or a full table.
		size := min(insertBlock, scratchWalks/t.k, (t.room()-2*t.deleted)/8)
		if size > 0 {
			end := min(n+size, len(keys))
			t.insertBlock(s, keys[n:end], rows[n:end], tags[n:end])
			n = end
			continue
		}
		if tags[n], err = t.Insert(keys[n], rows[n]); err != nil {
			break
		}
		n++
	}
	return n, err
}

// insertBlock chooses for all keys against the table as it stands, then stores
// them in order. Slots only fill, so a choice holds while its slot is free.
func (t *Probing) insertBlock(s *scratch, keys []uint64, rows []uint32, tags []uint8) {
	stride := len(keys)
	t.shapeAll(keys, s.words[:], s.walks[:], stride)
	oneRun := t.k == 1 && t.seq.adjacent()
	if oneRun {
		t.scoutLines(s, stride)
	} else {
		t.scoutSlots(s, stride)
	}
	for i, c := range s.choices[:stride] {
		if !t.config.Distinct {
			if tag, present := t.update(keys[i], rows[i]); present {
				tags[i] = tag
				continue
			}
		}
		if taken := t.slots[c.position].Reach != 0; taken && oneRun {
			c = choice{position: uint32(t.nextFree(uint64(c.position))), collided: true}
		} else if taken {
			c = t.cheapest(s.words[i:], s.walks[i:], stride)
		}
		at := int(c.tag)*stride + i
		t.store(c, s.words[at], s.walks[at], rows[i])
		tags[i] = c.tag
	}
}

// scoutSlots is cheapest for n keys at once. Each pass makes one probe for
// every key still undecided: all prefetched together, none wasted, and with no
// branch on what it finds.
func (t *Probing) scoutSlots(s *scratch, n int) {
	pending := s.pending[:n]
	copy(pending, s.walks[:n])
	for depth := uint64(0); ; depth++ {
		for tag := range t.k {
			words, walks := s.words[tag*n:][:n], s.walks[tag*n:][:n]
			for j, walk := range pending {
				i := abi.Index(walk)
				if depth > 0 {
					walks[i] = abi.MoveTo(walks[i], t.seq.next(abi.Position(walks[i]), words[i], depth-1))
				}
				pending[j] = walks[i]
			}
			t.prefetch(pending)
			if pending = t.dropDecided(pending, s.choices[:n], choice{tag: uint8(tag), collided: depth > 0}); len(pending) == 0 {
				return
			}
		}
	}
}

// dropDecided records each walk's slot as its key's choice, and keeps the walks
// whose slot is taken.
func (t *Probing) dropDecided(pending []uint64, choices []choice, c choice) []uint64 {
	slots, kept := t.slots, 0
	for _, walk := range pending {
		c.position = uint32(abi.Position(walk))
		choices[abi.Index(walk)], pending[kept] = c, walk
		kept += bit(slots[c.position].Reach != 0)
	}
	return pending[:kept]
}

// scoutLines is scoutSlots for one candidate and adjacent steps. Its runs are
// long, so a pass covers the rest of a cache line.
func (t *Probing) scoutLines(s *scratch, n int) {
	slots, pending := t.slots, s.pending[:n]
	copy(pending, s.walks[:n])
	for len(pending) > 0 {
		t.prefetch(pending)
		kept := 0
		for _, walk := range pending {
			position, i := abi.Position(walk), abi.Index(walk)
			start := position &^ (abi.SlotsPerLine - 1)
			line := (*[abi.SlotsPerLine]abi.Slot)(slots[start : start+abi.SlotsPerLine])
			free := bit(line[0].Reach == 0) | bit(line[1].Reach == 0)<<1 | bit(line[2].Reach == 0)<<2 | bit(line[3].Reach == 0)<<3
			free >>= position % abi.SlotsPerLine
			position += uint64(bits.TrailingZeros8(uint8(free)))
			s.choices[i] = choice{position: uint32(position), collided: position != abi.Position(s.walks[i])}
			next := min(start+abi.SlotsPerLine, t.seq.size)
			pending[kept] = abi.MoveTo(walk, min(next, next-t.seq.size))
			kept += bit(free == 0)
		}
		pending = pending[:kept]
	}
}

func (t *Probing) prefetch(walks []uint64) {
	if t.config.prefetches() {
		// The kernel addresses the slots as bytes.
		t.config.kernel().Prefetch(&abi.Prefetch{Table: (*byte)(unsafe.Pointer(&t.slots[0])), Walks: walks})
	}
}
