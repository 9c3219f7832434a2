package tables

import (
	"math/bits"
	"slices"

	"github.com/sstperf/sstperf/internal/abi"
)

// This file adds and removes keys, and moves others so that natives come first.

// store puts a key, and counts it if it is new. Whether the table should grow or take another hash is for the caller to say.
func (t *table) store(key, value uint64) {
	it := t.itemOf(key, value)
	if held := t.find(it.home, it.word); held != nil {
		*held = value
		return
	}
	t.insert(it)
	t.Len++
}

// insert stores a key that is absent.
func (t *table) insert(it item) {
	l := &t.Lines[it.home]
	if room := empties(l); room != 0 {
		t.occupy(it.home, room, it.word, it.value)
		return
	}
	if others := guests(l); others != 0 {
		for rest := others; rest != 0; rest &= rest - 1 {
			if t.copyAside(it.home, first(rest)) {
				t.set(l, first(rest), it.word, it.value)
				return
			}
		}
		it = t.displace(it)
	}
	t.forward(it, evictions)
}

// displace gives a key the slot of the first guest in its full home, and returns that guest.
func (t *table) displace(it item) item {
	l := &t.Lines[it.home]
	guest := t.exchange(it, first(guests(l)))
	entry, tag := abi.Entry(guest.word), guest.word&abi.MarkMask
	guest.home, guest.word = t.homeOf(it.home, guest.word), abi.Marked(guest.word, abi.Native)
	t.flipTag(guest.home, entry, tag&-abi.Bit(group(l, entry, tag) == 0))
	return guest
}

// exchange puts a key in a slot of its home, and returns what was there.
func (t *table) exchange(it item, slot uint64) item {
	l := &t.Lines[it.home]
	old := item{it.home, l.Words[slot%abi.SlotsPerLine] & t.KeyMask, l.Values[slot%abi.SlotsPerLine]}
	t.set(l, slot, it.word, it.value)
	return old
}

// copyAside gives a guest another line of its window, if it is alone in its group
// and one has room. The caller must then reuse the slot. No branch waits for either
// line that this writes, so the two misses overlap each other and what follows.
func (t *table) copyAside(line, slot uint64) bool {
	l := &t.Lines[line]
	word := l.Words[slot] & t.KeyMask
	old := word & abi.MarkMask
	open := t.open(line-old) &^ (1 << old)
	if open == 0 || l.Matches(word&abi.GroupMask, abi.GroupMask) != 1<<slot {
		return false
	}
	tag := uint64(bits.TrailingZeros64(open))
	t.flipTag(t.homeOf(line, word), abi.Entry(word), old^tag)
	to := line - old + tag
	t.occupy(to, empties(&t.Lines[to]), abi.Marked(word, tag), l.Values[slot])
	return true
}

// takeGuest removes a guest, and with the last of a group its forwarding tag.
func (t *table) takeGuest(line, slot uint64) item {
	l := &t.Lines[line]
	word := l.Words[slot] & t.KeyMask
	it := item{t.homeOf(line, word), abi.Marked(word, abi.Native), l.Values[slot]}
	t.vacate(line, slot)
	t.flipTag(it.home, abi.Entry(word), word&abi.MarkMask&-abi.Bit(l.Matches(word&abi.GroupMask, abi.GroupMask) == 0))
	return it
}

// evictions is how long a chain of keys may push one another out before one spills.
const evictions = 2

// forward stores a key whose home has four natives. Any of the five may leave.
func (t *table) forward(it item, evictions int) {
	l, five := &t.Lines[it.home], [1 + abi.SlotsPerLine]item{it}
	left := func(i int) {
		if i > 0 {
			t.set(l, uint64(i-1), it.word, it.value)
		}
	}
	for i := range five {
		if i > 0 {
			five[i] = item{it.home, l.Words[i-1] & t.KeyMask, l.Values[i-1]}
		}
		if t.send(five[i]) {
			left(i)
			return
		}
	}

	// A group is as hard to place as it is large, so the smallest takes the key.
	var sizes [len(five)]int
	for i, key := range five {
		sizes[i] = bits.OnesCount64(t.groupOf(key))
	}
	for may := range min(evictions+1, 2) {
		for size := range abi.SlotsPerLine {
			for i, key := range five {
				if e := (evicted{allowed: may > 0}); sizes[i] == size && t.squeezeIn(key, &e) {
					left(i)
					for _, guest := range e.guests[:e.n] {
						t.forward(guest, evictions-1)
					}
					return
				}
			}
		}
	}
	i := slices.Index(sizes[:], slices.Min(sizes[:]))
	t.toSpill(five[i])
	left(i)
}

// groupOf returns the slots of the group that a key would join, in that group's line.
func (t *table) groupOf(it item) uint64 {
	entry := abi.Entry(it.word)
	if tag := t.Tag(it.home, entry); tag >= abi.FirstTag {
		return group(&t.Lines[t.Window(it.home, entry)+tag], entry, tag)
	}
	return 0
}

// evicted collects the guests that had to give way and have no place yet.
type evicted struct {
	allowed bool
	n       int
	guests  [abi.SlotsPerLine]item
}

// send makes a key a guest, if its entry is unused and its window has room.
func (t *table) send(it item) bool {
	entry := abi.Entry(it.word)
	window := t.Window(it.home, entry)
	open := t.open(window)
	if open == 0 || t.Tag(it.home, entry) != 0 {
		return false
	}
	tag := uint64(bits.TrailingZeros64(open))
	t.flipTag(it.home, entry, tag)
	t.occupy(window+tag, empties(&t.Lines[window+tag]), abi.Marked(it.word, tag), it.value)
	return true
}

// squeezeIn makes a key a guest where send cannot. It moves other guests aside,
// until a line of the window has room for the key and for the group that it joins.
func (t *table) squeezeIn(it item, e *evicted) bool {
	entry := abi.Entry(it.word)
	window, old := t.Window(it.home, entry), t.Tag(it.home, entry)
	if old == abi.Spilled {
		return false
	}
	from, tag, members := &t.Lines[window+old], old, t.groupOf(it)
	if old == 0 || !t.makeRoom(window+old, 1, members, e) {
		for tag = abi.FirstTag; tag == old || !t.makeRoom(window+tag, bits.OnesCount64(members)+1, 0, e); tag++ {
			if tag == abi.MarkMask {
				return false
			}
		}
	}
	to := &t.Lines[window+tag]
	for ; members != 0 && tag != old; members &= members - 1 {
		slot := first(members)
		t.occupy(window+tag, empties(to), abi.Marked(from.Words[slot]&t.KeyMask, tag), from.Values[slot])
		t.vacate(window+old, slot)
	}
	t.flipTag(it.home, entry, old^tag)
	t.occupy(window+tag, empties(to), abi.Marked(it.word, tag), it.value)
	return true
}

// makeRoom tries to leave a line with so many empty slots, without moving the
// guests in pinned. Those that it has moved in vain stay where they went.
func (t *table) makeRoom(line uint64, slots int, pinned uint64, e *evicted) bool {
	if !e.allowed && !t.hasRoomNear(line) {
		return false // known without a read of the line
	}
	l := &t.Lines[line]
	slots -= bits.OnesCount64(empties(l))
	for movable := guests(l) &^ pinned; slots > 0 && slots <= bits.OnesCount64(movable); movable &= movable - 1 {
		if t.copyAside(line, first(movable)) {
			t.vacate(line, first(movable))
			slots--
		} else if e.allowed {
			e.guests[e.n] = t.takeGuest(line, first(movable))
			e.n++
			slots--
		}
	}
	return slots <= 0
}

// toSpill takes the key's group along, since one tag must lead to them all.
func (t *table) toSpill(it item) {
	entry := abi.Entry(it.word)
	if tag := t.Tag(it.home, entry); tag >= abi.FirstTag {
		line := t.Window(it.home, entry) + tag
		for members := group(&t.Lines[line], entry, tag); members != 0; members &= members - 1 {
			t.spill.add(t.takeGuest(line, first(members)))
		}
	}
	t.flipTag(it.home, entry, t.Tag(it.home, entry)^abi.Spilled)
	t.spill.add(it)
}

// takeSpilled removes a spilled key, and with the last of an entry its forwarding tag.
func (t *table) takeSpilled(i int) item {
	it := t.spill.remove(i)
	if t.spill.search(it.home, it.word, abi.GroupMask) < 0 {
		t.flipTag(it.home, abi.Entry(it.word), abi.Spilled)
	}
	return it
}

// remove reports whether the key was present.
func (t *table) remove(home, word uint64) bool {
	if same := t.Lines[home].Matches(word, t.KeyMask); same != 0 {
		t.removeNative(home, first(same))
		return true
	}
	entry := abi.Entry(word)
	tag := t.Tag(home, entry)
	switch tag {
	case 0:
		return false
	case abi.Spilled:
		i := t.spill.search(home, word, t.KeyMask)
		if i >= 0 {
			t.takeSpilled(i)
		}
		return i >= 0
	}
	line := t.Window(home, entry) + tag
	same := t.Lines[line].Matches(abi.Marked(word, tag), t.KeyMask)
	if same != 0 {
		t.takeGuest(line, first(same))
	}
	return same != 0
}

// removeNative gives the slot to a key that the line has forwarded, a spilled one
// before a guest, so that churn does not wear the table down.
func (t *table) removeNative(home, slot uint64) {
	tags := t.tags(home)
	if tags == 0 {
		t.vacate(home, slot)
		return
	}
	var it item
	if hasSpilled(tags) {
		it = t.takeSpilled(t.spill.search(home, 0, 0))
	} else {
		entry := uint64(bits.TrailingZeros64(tags)) / abi.MarkBits
		tag := tags >> (entry % abi.Entries * abi.MarkBits) & abi.MarkMask
		line := t.Window(home, entry) + tag
		it = t.takeGuest(line, first(group(&t.Lines[line], entry, tag)))
	}
	t.set(&t.Lines[home], slot, it.word, it.value)
}

// toGuests has the lowest bit of each forwarding tag that is FirstTag or more.
func toGuests(tags uint64) uint64 { return (tags>>1 | tags>>2 | tags>>3) & 0x11111111 }

func hasSpilled(tags uint64) bool { return tags&^(toGuests(tags)*abi.MarkMask) != 0 }
