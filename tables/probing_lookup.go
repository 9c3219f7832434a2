package tables

import (
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/shape"
)

// LookupTag returns the row of key, given the tag that its insert returned.
// Under any other tag the key is not found.
func (t *Probing) LookupTag(key uint64, tag uint8) (row uint32, found bool) {
	word, mark := abi.Turn(abi.Base(key, t.salt), abi.Twist(tag)), abi.Live|uint16(tag)
	if t.custom != nil {
		word, mark = t.candidate(key, tag)
	}
	slots, position := t.slots, t.seq.home(word)
	if !t.seq.adjacent() {
		for depth := uint64(0); ; depth++ {
			slot := &slots[position]
			if slot.Word == word && slot.Mark == mark {
				return slot.Row, true
			}
			if slot.Reach == 0 {
				return 0, false
			}
			position = t.seq.next(position, word, depth)
		}
	}
	for depth := uint64(0); ; position = 0 {
		for ; position < uint64(len(slots)); position++ {
			slot := &slots[position]
			if slot.Word == word && slot.Mark == mark {
				return slot.Row, true
			}
			if uint64(slot.Reach) <= depth && slot.Reach != abi.Far {
				return 0, false
			}
			depth++
		}
	}
}

// Lookup returns the row of key without knowing its tag. It walks the K probe
// sequences in step, each until it hits or ends.
func (t *Probing) Lookup(key uint64) (row uint32, found bool) {
	if t.k == 1 {
		return t.LookupTag(key, 0)
	}
	depth, open := uint64(0), t.allTags()
	if t.custom == nil {
		// Most keys are at home, and are found before search sets up its state.
		base := abi.Base(key, t.salt)
		for tag := range uint8(t.k) {
			word := abi.Turn(base, abi.Twist(tag))
			slot := &t.slots[t.seq.home(word)]
			if slot.Word == word && slot.Mark == abi.Live|uint16(tag) {
				return slot.Row, true
			}
			if slot.Reach == 0 {
				open &^= 1 << (tag % 64)
			}
		}
		depth = 1
	}
	if slot := t.search(key, depth, open, nil); slot != nil {
		return slot.Row, true
	}
	return 0, false
}

func (t *Probing) allTags() uint64 { return 1<<t.k - 1 }

// search walks in step the sequences whose tags are set in open, from a first
// depth of 0 or 1, and returns the slot of key or nil. It tells visit, unless
// nil, the offset of each slot that it inspects.
func (t *Probing) search(key, first, open uint64, visit func(offset int)) *abi.Slot {
	var words, walks [shape.MaxK]uint64
	for depth := first; open != 0; depth++ {
		for rest := open; rest != 0; rest &= rest - 1 {
			tag := bits.TrailingZeros64(rest) % shape.MaxK
			if depth == first {
				word, mark := t.candidate(key, uint8(tag))
				words[tag], walks[tag] = word, abi.Walk(t.seq.home(word), mark, 0)
			}
			word, position := words[tag], abi.Position(walks[tag])
			if depth > 0 {
				position = t.seq.next(position, word, depth-1)
				walks[tag] = abi.MoveTo(walks[tag], position)
			}
			if visit != nil {
				visit(int(position) * abi.SlotBytes)
			}
			slot := &t.slots[position]
			if slot.Word == word && slot.Mark == abi.Mark(walks[tag]) {
				return slot
			}
			if ends(slot, depth) {
				open &^= 1 << tag
			}
		}
	}
	return nil
}
