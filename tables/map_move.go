package tables

import (
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

// A party is a group that may move: its members in the lines, and perhaps a
// newcomer.
type party struct {
	group    uint64
	start    uint32 // of its window
	slots    uint32 // a bit for each slot of the window that holds a member
	newcomer *entry
}

func (p party) size() int { return bits.OnesCount32(p.slots) + bit(p.newcomer != nil) }

// gather finds the group of a hash by scanning its window.
func (m *Map) gather(hash uint64, newcomer *entry) party {
	p := party{group: m.group(hash)}
	if p.group == m.group(newcomer.hash) {
		p.newcomer = newcomer
	}
	p.start = m.jumps.Start(p.group, m.tags[p.group])

	// A group is a range of hashes. 0 is in none, since it marks an empty slot.
	groups := uint64(len(m.tags))
	first := max((p.group<<32+groups-1)/groups<<32, 1)
	width := (p.group<<32+1<<32+groups-1)/groups<<32 - first
	window := (*[abi.Window]abi.Line)(m.lines[p.start:])
	for i := abi.Window - 1; i >= 0; i-- {
		h := &window[i].Hashes
		p.slots = p.slots<<4 + uint32(abi.Bit(h[0]-first < width)+2*abi.Bit(h[1]-first < width)+
			4*(abi.Bit(h[2]-first < width)+2*abi.Bit(h[3]-first < width)))
	}
	return p
}

// members appends a party's entries to buffer.
func (m *Map) members(p party, buffer []entry) []entry {
	for slots := p.slots; slots != 0; slots &= slots - 1 {
		i := uint32(bits.TrailingZeros32(slots))
		line := &m.lines[p.start+i/abi.SlotsPerLine]
		buffer = append(buffer, entry{line.Hashes[i%abi.SlotsPerLine], line.Values[i%abi.SlotsPerLine]})
	}
	if p.newcomer != nil {
		buffer = append(buffer, *p.newcomer)
	}
	return buffer
}

// lift takes a party's members out of their lines.
func (m *Map) lift(p party) {
	for slots := p.slots; slots != 0; slots &= slots - 1 {
		i := uint32(bits.TrailingZeros32(slots))
		m.vacate(p.start+i/abi.SlotsPerLine, uint64(i%abi.SlotsPerLine))
	}
}

// findTag returns the tag under which the fewest members lack room, and how many
// that is: 0, 1, 2, or 3 for no usable tag. It looks first at the given choice.
func (m *Map) findTag(group uint64, members []entry, firstChoice uint8) (best uint8, homeless int) {
	homeless = 3
	for i := uint8(0); i < abi.Choices && homeless > 0; i++ {
		tag := (firstChoice + i) << abi.ShiftBits
		start := int(int32(m.jumps.Start(group, tag)))
		line, before := uint32(max(start, 0)), uint(max(-start, 0))%64

		// The shifts under which all members so far fit, all but one, all but two.
		all := m.validShifts(start)
		if tag == 0 {
			all &= firstShifts
		}
		if all == 0 {
			continue
		}
		butOne, butTwo := all, all
		var taken uint64 // by earlier members: a byte for each offset
		for _, e := range members {
			offset := abi.Offset(e.hash, tag)
			var fits uint64
			if n := uint8(taken >> (8 * offset % 64)); n < abi.SlotsPerLine {
				fits = m.rooms.above(uint32(n), line+offset) << before
			}
			all, butOne, butTwo = all&fits, butOne&fits|all, butTwo&fits|butOne
			taken += 1 << (8 * offset % 64)
		}
		if n := bit(all == 0) + bit(butOne == 0) + bit(butTwo == 0); n < homeless {
			best, homeless = tag+uint8(bits.TrailingZeros64([...]uint64{all, butOne, butTwo}[n])), n
		}
	}
	return best, homeless
}

// move gives a party a new tag, and appends to homeless the members whose new
// lines are full.
func (m *Map) move(p party, members []entry, tag uint8, homeless []entry) []entry {
	m.lift(p)
	m.tags[p.group] = tag
	for _, e := range members {
		if tag == abi.Spilled {
			m.spill.put(e)
		} else if !m.occupy(m.jumps.Start(p.group, tag)+abi.Offset(e.hash, tag), e) {
			homeless = append(homeless, e)
		}
	}
	return homeless
}

// mostMoves bounds the work of one insert. It is seldom reached below a load of 0.97.
const mostMoves = 48

// makeRoom places an entry whose line is full. A move can leave a member or two
// without room in their turn, but in other lines, with other groups to ask.
func (m *Map) makeRoom(e entry) {
	homeless := append(make([]entry, 0, 8), e)
	for moves := 0; len(homeless) > 0; {
		e, homeless = homeless[len(homeless)-1], homeless[:len(homeless)-1]
		if m.isSpilled(e.hash) {
			m.spill.put(e)
		} else if !m.occupy(m.lineOf(e.hash), e) {
			homeless = m.relieve(e, moves, homeless)
			moves++
		}
	}
}

// relieve moves one of the groups that meet in the full line of e, and appends to
// homeless what is then still to place.
func (m *Map) relieve(e entry, moves int, homeless []entry) []entry {
	// Small groups fit more easily, but each one's size takes a scan to learn.
	// So the first is taken that is small enough to be likely to fit.
	small := 2 + 2*bit(m.len < m.limit-m.limit/8)
	residents := m.lines[m.lineOf(e.hash)].Hashes
	var p party
	for i := range abi.SlotsPerLine {
		q := m.gather(residents[(i+moves)%abi.SlotsPerLine], &e)
		if i == 0 || q.size() < p.size() {
			p = q
		}
		if p.size() <= small+moves/8 {
			break
		}
	}

	members := m.members(p, make([]entry, 0, 8))
	tag, lacking := m.findTag(p.group, members, uint8(moves))
	if lacking > 2 || lacking > 0 && moves >= mostMoves {
		tag = abi.Spilled
	}
	if p.newcomer == nil {
		homeless = append(homeless, e)
	}
	return m.move(p, members, tag, homeless)
}
