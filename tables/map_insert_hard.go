package tables

import (
	"encoding/binary"
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

// This file is the last step of insertAway. Under churn at load 0.95, one new key in twenty comes to it.
//
// A guest can only move within its own window, which overlaps the full one that it lies in. So the guests that
// can make room are at the end of a full window, and close to a line with room beyond that end:
//
//	          the new key's window
//	lines   [ # # # # # # # # # # G # ] # . #
//	                        [   G's own window   ]
//
// Full shows where that is for each of the five keys, without a read of any line.

// scannedLines is how many lines at the end of a window are searched for such a guest.
const scannedLines = 4

// An aside is the slot of a guest that can move to another line. Its line is 0 if there is none: no window has that.
type aside struct{ line, slot uint32 }

// sendHard goes over the keys three times, so that each pass reads lines that the one before has named.
// A key that this does not place, as when another has spoilt its plan, is left to forward.
func (m *Map) sendHard(b *moves, hard []item) {
	t, asides := &m.t, b.asides[:len(hard)]
	ends := b.walks[:scannedLines*len(hard)]
	for i := range hard {
		var start uint64
		hard[i], start = t.nearestToRoom(hard[i])
		asides[i].line = uint32(start)
		for n := range scannedLines {
			ends[scannedLines*i+n] = abi.LineWalk(start + uint64(n))
		}
	}
	needed := b.needed[:2*len(hard)]
	for i := range hard {
		m.fetch(ends, scannedLines*i)
		var home, to uint64
		asides[i], home, to = t.findAside(uint64(asides[i].line))
		needed[2*i], needed[2*i+1] = abi.LineWalk(home), abi.LineWalk(to)
	}
	rest := hard[:0]
	for i, it := range hard {
		m.fetch(needed, 2*i)
		line, slot := uint64(asides[i].line), uint64(asides[i].slot)
		if line != 0 && guests(&t.Lines[line])>>slot&1 != 0 && t.copyAside(line, slot) {
			t.vacate(line, slot)
		}
		if !t.send(it) {
			rest = append(rest, it)
		}
	}
	m.forwardAll(b, rest)
}

// forwardAll is for the keys that are left. It first fetches the lines of the groups that each key, or a native of its home, could join.
func (m *Map) forwardAll(b *moves, items []item) {
	t, groups := &m.t, b.walks[:abi.SlotsPerLine*len(items)]
	for i, it := range items {
		for slot, word := range &t.Lines[it.home].Words {
			entry := abi.Entry(word)
			groups[abi.SlotsPerLine*i+slot] = abi.LineWalk(t.Window(it.home, entry) + t.Tag(it.home, entry))
		}
	}
	for i, it := range items {
		m.fetch(groups, abi.SlotsPerLine*i)
		if it, joined := t.joinLoneGuest(it); !joined {
			t.forward(it, evictions)
		}
	}
}

// joinLoneGuest puts the key, or a native of its home, beside the one guest of its entry, if there is room for that or
// another guest can move aside. If it fails, it returns the key that has no slot.
func (t *table) joinLoneGuest(it item) (_ item, joined bool) {
	for slot := uint64(0); ; slot++ {
		entry := abi.Entry(it.word)
		tag, members := t.Tag(it.home, entry), t.groupOf(it)
		line := t.Window(it.home, entry) + tag
		if bits.OnesCount64(members) == 1 && t.makeRoom(line, 1, members, new(evicted)) {
			t.occupy(line, empties(&t.Lines[line]), abi.Marked(it.word, tag), it.value)
			return item{}, true
		}
		if slot == abi.SlotsPerLine {
			return it, false
		}
		it = t.exchange(it, slot)
	}
}

// nearestToRoom chooses among a key and the natives of its home, and exchanges the two. It takes the one whose entry is
// unused, and whose window ends nearest to a line with room. It also returns the first of the lines at that end.
func (t *table) nearestToRoom(it item) (_ item, start uint64) {
	const windowLines, margin = abi.MarkMask + 1 - abi.FirstTag, 16
	words := &t.Lines[it.home].Words
	least, best := 64, abi.SlotsPerLine
	for slot, word := range [...]uint64{words[0], words[1], words[2], words[3], it.word} {
		entry := abi.Entry(word)
		firstLine := t.Window(it.home, entry) + abi.FirstTag
		if t.Tag(it.home, entry) != 0 || firstLine < margin {
			continue
		}
		around := ^binary.LittleEndian.Uint64(t.Full[(firstLine-margin)/8:]) >> (firstLine % 8)
		if below := bits.LeadingZeros16(uint16(around)); below < least {
			least, best, start = below, slot, firstLine
		}
		if above := bits.TrailingZeros16(uint16(around >> (margin + windowLines))); above < least {
			least, best, start = above, slot, firstLine+windowLines-scannedLines
		}
	}
	if best < abi.SlotsPerLine {
		it = t.exchange(it, uint64(best))
	}
	return it, start
}

// findAside looks in the lines from start on for a guest that is alone in its group, and whose own window has room.
// It also returns the two lines that its move will write.
func (t *table) findAside(start uint64) (_ aside, home, to uint64) {
	for line := start; line < start+scannedLines && start != 0; line++ {
		l := &t.Lines[line]
		for others := guests(l); others != 0; others &= others - 1 {
			slot := first(others)
			word := l.Words[slot] & t.KeyMask
			window := line - word&abi.MarkMask
			if open := t.open(window); open != 0 && l.Matches(word&abi.GroupMask, abi.GroupMask) == 1<<slot {
				return aside{uint32(line), uint32(slot)}, t.homeOf(line, word), window + uint64(bits.TrailingZeros64(open))
			}
		}
	}
	return aside{}, 0, 0
}
