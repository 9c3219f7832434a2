package tables

import (
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

// DeleteBatch is Delete for each key in order, with the memory accesses of many keys
// overlapped. It returns how many were deleted.
func (m *Map) DeleteBatch(keys []uint64) (deleted int) {
	before := m.Len()
	for len(keys) >= leastBlock && m.Len() > 0 && !m.movesSingly() {
		n := min(len(keys), blockKeys) &^ (abi.GetStep - 1)
		b := blocks.Get().(*block)
		m.deleteBlock(b, keys[:n])
		blocks.Put(b)
		keys = keys[n:]
	}
	for _, key := range keys {
		m.Delete(key)
	}
	return before - m.Len()
}

// deleteBlock removes at once the natives of lines that forward no key, which moves no
// other. The rest are left to Delete, once the lines that it will need are on their way.
func (m *Map) deleteBlock(b *block, keys []uint64) {
	ticket, t := m.startWrite(), &m.t
	m.find(b, keys)
	found := b.those(true, len(keys))
	for _, i := range found { // in a loop of its own, as in putAtHome
		i %= blockKeys
		l := &t.Lines[b.places[i]/abi.SlotsPerLine]
		tags := (l.Words[0] | l.Words[1] | l.Words[2] | l.Words[3]) >> abi.TagShift // a table out of cache has no side array
		b.rooms[i] = uint8(bit(tags != 0)*forwards + bit(l.Words[b.places[i]%abi.SlotsPerLine]&abi.MarkMask != abi.Native)*isGuest)
	}
	var counts [3]int
	for _, i := range found {
		kind := b.rooms[i%blockKeys]
		b.roomy[counts[0]%blockKeys], found[counts[forwards]], b.guests[counts[isGuest]%blockKeys] = i, i, i
		counts[0] += bit(kind == 0)
		counts[forwards] += int(kind & forwards)
		counts[isGuest] += int(kind / isGuest)
	}
	for _, i := range b.roomy[:counts[0]] {
		line, slot := b.places[i]/abi.SlotsPerLine, b.places[i]%abi.SlotsPerLine
		t.Len -= bit(t.Lines[line].Words[slot] != 0) // or else it is a repeat
		t.vacate(line, slot)
	}
	m.endWrite(ticket)

	natives := found[:counts[forwards]]
	var walks []uint64
	if m.prefetches() {
		walks = b.walks[:len(natives)]
		for n, i := range natives {
			walks[n] = abi.LineWalk(t.firstGuestLine(b.places[i] / abi.SlotsPerLine))
		}
	}
	for n, i := range natives {
		m.fetch(walks, n)
		m.Delete(keys[i])
	}
	for _, i := range b.guests[:counts[isGuest]] {
		m.Delete(keys[i])
	}
	if b.mayHaveSpilled {
		for _, i := range b.those(false, len(keys)) {
			m.Delete(keys[i])
		}
	}
}

// What stands in the way of simply emptying a key's slot. A line with a guest forwards no key.
const (
	forwards = 1
	isGuest  = 2
)

// firstGuestLine is where removeNative will look for a guest to bring home.
func (t *table) firstGuestLine(home uint64) uint64 {
	tags := t.tags(home)
	entry := uint64(bits.TrailingZeros64(tags)) / abi.MarkBits % abi.Entries
	return t.Window(home, entry) + tags>>(entry*abi.MarkBits)&abi.MarkMask
}
