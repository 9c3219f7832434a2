package tables

import (
	"math/bits"
	"slices"

	"github.com/sstperf/sstperf/internal/abi"
)

// A new key whose home is full needs one or two more lines. insertAway takes many such keys through each
// step together, so that those lines are fetched ahead and few branches depend on them:
//
//	displaceGuests   a key takes the slot of a guest in its home, and that guest goes on in its stead
//	planSends        now each has a home with four natives. One of the five picks a line with room
//	send             it moves there
//	sendHard         at a high load, all five windows may be full. Then a guest in one of them moves aside first
//
// Between the steps a key is in no line. Nothing looks for it meanwhile, since all are known to differ.

// moves is the working memory of insertAway.
type moves struct {
	homeless, sends [blockKeys]item
	// walks has the line that each key of a step will need.
	walks [blockKeys]uint64
	// displacing has the indexes in homeless of the keys whose homes have a guest.
	displacing [blockKeys]uint16
	// lines has the line that each homeless key could go to, or 0: no window has that.
	lines [blockKeys]uint32
	// asides and needed are for sendHard: the guest that makes room for each key, and the lines that its move writes.
	asides [blockKeys / scannedLines]aside
	needed [2 * blockKeys / scannedLines]uint64
	// homes has a bit for each home among the keys, shared with others.
	homes [homeBits / 64]uint64
}

const homeBits = 1 << 16

// insertAway inserts the keys that a kernel has left, and returns those that may be present: in the
// spill, or as a repeat of an earlier one.
func (m *Map) insertAway(b *block) (left []uint16) {
	t, homeless := &m.t, b.homeless[:0]
	left = b.Left[:0]
	for _, i := range b.left() {
		it := t.itemOf(b.Keys[i], b.Values[i])
		seen, homeBit := &b.homes[it.home%homeBits/64], uint64(1)<<(it.home%64)
		if *seen&homeBit != 0 || t.Tag(it.home, abi.Entry(it.word)) == abi.Spilled {
			left = append(left, i)
			continue
		}
		*seen |= homeBit
		homeless = append(homeless, it)
	}
	for _, it := range homeless {
		b.homes[it.home%homeBits/64] = 0
	}
	t.Len += len(homeless)

	m.displaceGuests(&b.moves, homeless)
	sends, hard := t.planSends(&b.moves, homeless)
	for i, it := range sends {
		m.fetch(b.walks[:len(sends)], i)
		if !t.send(it) { // another has taken its place
			hard = append(hard, it)
		}
	}
	for some := range slices.Chunk(hard, blockKeys/scannedLines) {
		m.sendHard(&b.moves, some)
	}
	return left
}

// displaceGuests exchanges each key for a guest in its home, if there is one. The homes all differ.
func (m *Map) displaceGuests(b *moves, homeless []item) {
	t, count := &m.t, 0
	for i, it := range homeless {
		l := &t.Lines[it.home]
		others := guests(l)
		b.displacing[count%blockKeys] = uint16(i)
		b.walks[count%blockKeys] = abi.LineWalk(t.homeOf(it.home, l.Words[first(others)]))
		count += bit(others != 0)
	}
	for n, i := range b.displacing[:count] {
		m.fetch(b.walks[:count], n)
		homeless[i] = t.displace(homeless[i])
	}
}

// planSends returns the keys that can become guests as they are, with their lines in b.walks, and those for
// which others must move. It tries a key itself, and then each native of its home, for which it is exchanged.
func (t *table) planSends(b *moves, homeless []item) (sends, hard []item) {
	planned := 0
	for slot := uint64(0); ; slot++ {
		for i, it := range homeless {
			entry := abi.Entry(it.word)
			window := t.Window(it.home, entry)
			open := t.open(window) & -abi.Bit(t.Tag(it.home, entry) == 0)
			b.lines[i%blockKeys] = uint32((window + uint64(bits.TrailingZeros64(open))) & -abi.Bit(open != 0))
		}
		stuck := 0
		for i := range homeless {
			home, word, value, line := homeless[i].home, homeless[i].word, homeless[i].value, uint64(b.lines[i%blockKeys])
			b.sends[planned%blockKeys], homeless[stuck] = item{home, word, value}, item{home, word, value}
			b.walks[planned%blockKeys] = abi.LineWalk(line)
			planned += bit(line != 0)
			stuck += bit(line == 0)
		}
		homeless = homeless[:stuck]
		if slot == abi.SlotsPerLine {
			return b.sends[:planned], homeless
		}
		for i, it := range homeless {
			homeless[i] = t.exchange(it, slot)
		}
	}
}
