package tables

import (
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/shape"
)

// Insert stores row under key and returns the tag of the candidate stored. A
// key that is already present keeps its tag and gets the new row. The only
// error is ErrFull.
func (t *Probing) Insert(key uint64, row uint32) (tag uint8, err error) {
	if !t.config.Distinct {
		if tag, present := t.update(key, row); present {
			return tag, nil
		}
	}
	if t.room() == 0 {
		return 0, ErrFull
	}
	if 2*t.deleted >= t.room() {
		t.sweep()
	}

	// Go clears these buffers on every call, so the usual K gets short ones.
	const few = 8
	var words, walks []uint64
	if t.k <= few {
		words, walks = make([]uint64, few), make([]uint64, few)
	} else {
		words, walks = make([]uint64, shape.MaxK), make([]uint64, shape.MaxK)
	}
	if t.custom != nil {
		t.shapeCustom([]uint64{key}, words, walks, 1)
	} else {
		base := abi.Base(key, t.salt)
		for tag := range uint8(t.k) {
			word := abi.Turn(base, abi.Twist(tag))
			words[tag], walks[tag] = word, abi.Walk(0, abi.Live|uint16(tag), 0)
		}
	}
	c := t.cheapest(words, walks, 1)
	t.store(c, words[c.tag], walks[c.tag], row)
	return c.tag, nil
}

// A choice is the outcome of comparing a key's candidates.
type choice struct {
	position uint32 // the first free slot of the winner
	tag      uint8
	collided bool // the winner's home was taken
}

// update gives a key that is present a new row.
func (t *Probing) update(key uint64, row uint32) (tag uint8, present bool) {
	slot := t.search(key, 0, t.allTags(), nil)
	if slot == nil {
		return 0, false
	}
	slot.Row = row
	_, tag = t.unshape(slot)
	return tag, true
}

// room is how many more keys fit.
func (t *Probing) room() int { return int(t.seq.homes) - 1 - t.live }

// cheapest walks a key's candidates, which lie stride apart, in step. The
// first free slot that it meets is the winner's, so no loser is followed
// further than that.
func (t *Probing) cheapest(words, walks []uint64, stride int) choice {
	if t.k == 1 {
		position := t.firstFree(words[0])
		return choice{position: uint32(position), collided: position != t.seq.home(words[0])}
	}
	for depth := uint64(0); ; depth++ {
		for tag := range t.k {
			word, walk := words[tag*stride], &walks[tag*stride]
			position := t.seq.home(word)
			if depth > 0 {
				position = t.seq.next(abi.Position(*walk), word, depth-1)
			}
			if t.slots[position].Reach == 0 {
				return choice{uint32(position), uint8(tag), depth > 0}
			}
			*walk = abi.MoveTo(*walk, position)
		}
	}
}

func (t *Probing) store(c choice, word, walk uint64, row uint32) {
	t.place(abi.Slot{Word: word, Row: row, Mark: abi.Mark(walk)}, uint64(c.position))
	t.live++
	t.collisions += bit(c.collided)
}

func (t *Probing) firstFree(word uint64) uint64 {
	position := t.seq.home(word)
	if t.seq.adjacent() {
		return t.nextFree(position)
	}
	for depth := uint64(0); t.slots[position].Reach != 0; depth++ {
		position = t.seq.next(position, word, depth)
	}
	return position
}

// nextFree is the first free slot from position on, wrapping.
func (t *Probing) nextFree(position uint64) uint64 {
	slots := t.slots
	for ; ; position = 0 {
		for ; position < uint64(len(slots)); position++ {
			if slots[position].Reach == 0 {
				return position
			}
		}
	}
}

// place stores entry, whose sequence has its first free slot at free.
func (t *Probing) place(entry abi.Slot, free uint64) {
	entry.Reach = abi.Far
	if t.config.Scheme == RobinHood {
		free, entry.Reach = t.displace(entry.Word, free)
	}
	t.slots[free] = entry
}

// displace opens the place of word in its Robin Hood run, which is sorted by
// home, by moving those after it up a slot.
func (t *Probing) displace(word, free uint64) (position uint64, _ uint16) {
	distance := t.seq.distance(word, free)
	for ; distance > 0; distance-- {
		before := min(free-1, t.seq.size-1)
		moved := t.slots[before]
		theirs := t.seq.distance(moved.Word, free)
		if theirs >= distance {
			break
		}
		moved.Reach = reach(theirs)
		t.slots[free], free = moved, before
	}
	return free, reach(distance)
}

// reach is the Robin Hood Reach of an entry this far from home. It becomes Far
// where searches stop counting.
func reach(distance uint64) uint16 {
	if distance >= abi.MaxDepth {
		return abi.Far
	}
	return uint16(distance + 1)
}

// sweep reopens deleted slots by placing every stored candidate again.
func (t *Probing) sweep() {
	entries := make([]abi.Slot, 0, t.live)
	for _, slot := range t.slots {
		if slot.Mark != 0 {
			entries = append(entries, slot)
		}
	}
	t.emptySlots()
	for _, entry := range entries {
		t.place(entry, t.firstFree(entry.Word))
	}
}
