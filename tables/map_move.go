package tables

import (
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

// A party is a group that is about to move: its members in the lines, and
// perhaps a newcomer after them.
type party struct {
	group   uint64
	start   uint32 // of its window
	slots   uint32 // a bit for each slot of the window that holds a member
	n       int
	members [abi.Window*abi.SlotsPerLine + 1]entry
}

func (p *party) add(e entry) {
	p.members[p.n] = e
	p.n++
}

// gather finds the members of a group by scanning its window.
func (m *Map) gather(p *party, group uint64) {
	p.group, p.start, p.n = group, m.jumps.Start(group, m.tags[group]), 0
	window, groups := (*[abi.Window]abi.Line)(m.lines[p.start:]), uint64(len(m.tags))
	var slots uint64
	for i := abi.Window - 1; i >= 0; i-- {
		h := &window[i].Hashes
		slots = slots<<4 | abi.Bit(abi.Scale(h[0], groups) == group) | abi.Bit(abi.Scale(h[1], groups) == group)<<1 |
			abi.Bit(abi.Scale(h[2], groups) == group)<<2 | abi.Bit(abi.Scale(h[3], groups) == group)<<3
	}
	for p.slots = 0; slots != 0; slots &= slots - 1 {
		i := uint(bits.TrailingZeros64(slots))
		line := &window[i/abi.SlotsPerLine%abi.Window]
		if hash := line.Hashes[i%abi.SlotsPerLine]; hash != 0 { // empty slots look like group 0
			p.slots |= 1 << i
			p.add(entry{hash, line.Values[i%abi.SlotsPerLine]})
		}
	}
}

// findTag returns a tag under which all the members have room.
func (m *Map) findTag(group uint64, members []entry) (tag uint8, found bool) {
	for choice := range uint8(abi.Choices) {
		tag = choice << abi.ShiftBits
		start := int(int32(m.jumps.Start(group, tag)))
		shifts, before := m.validShifts(start), uint(max(-start, 0))
		if choice == 0 {
			shifts &= firstShifts
		}
		var taken uint32 // by earlier members: four bits for each offset
		for i := 0; i < len(members) && shifts != 0; i++ {
			offset := abi.Offset(members[i].hash, tag)
			if n := taken >> (4 * offset) & 15; n < abi.SlotsPerLine {
				shifts &= m.rooms.above(n, uint32(max(start, 0))+offset) << (before % 64)
			} else {
				shifts = 0
			}
			taken += 1 << (4 * offset)
		}
		if shifts != 0 {
			return tag + uint8(bits.TrailingZeros64(shifts)), true
		}
	}
	return 0, false
}

// lift takes a party's members out of their lines.
func (m *Map) lift(p *party) {
	for slots := p.slots; slots != 0; slots &= slots - 1 {
		i := uint32(bits.TrailingZeros32(slots))
		m.vacate(p.start+i/abi.SlotsPerLine, uint64(i%abi.SlotsPerLine))
	}
}

// move places the first n members under a new tag, if there is one that fits
// them. Any others are then in no line.
func (m *Map) move(p *party, n int) bool {
	tag, found := m.findTag(p.group, p.members[:n])
	if found {
		m.lift(p)
		m.tags[p.group] = tag
		start := m.jumps.Start(p.group, tag)
		for _, e := range p.members[:n] {
			m.occupy(start+abi.Offset(e.hash, tag), e)
		}
	}
	return found
}

// mostEvictions bounds the work of one insert. It is seldom reached below a load
// of 0.97.
const mostEvictions = 32

// makeRoom places an entry whose line is full, by moving one of the groups that
// meet there. If none fits anywhere whole, one moves all but a member, which
// becomes the entry to place, in another line with other groups.
func (m *Map) makeRoom(e entry) {
	var p party
	for round := range uint64(mostEvictions) {
		line := m.lineOf(e.hash)
		if m.occupy(line, e) {
			return
		}
		residents := m.lines[line].Hashes
		for _, hash := range [...]uint64{e.hash, residents[0], residents[1], residents[2], residents[3]} {
			if m.muster(&p, hash, e); m.move(&p, p.n) {
				if p.group != m.group(e.hash) {
					m.occupy(line, e)
				}
				return
			}
		}

		random := abi.Base(e.hash, round)
		m.muster(&p, residents[random%abi.SlotsPerLine], e)
		left := &p.members[abi.Scale(random, uint64(p.n))]
		*left, p.members[p.n-1] = p.members[p.n-1], *left
		if m.move(&p, p.n-1) {
			if p.group != m.group(e.hash) {
				m.occupy(line, e)
			}
			e = p.members[p.n-1]
		}
	}
	m.muster(&p, e.hash, e)
	m.lift(&p)
	m.tags[p.group] = abi.Spilled
	for _, member := range p.members[:p.n] {
		m.spill.put(member)
	}
}

// muster gathers the group of hash, with the newcomer if it is its group too.
func (m *Map) muster(p *party, hash uint64, newcomer entry) {
	if m.gather(p, m.group(hash)); p.group == m.group(newcomer.hash) {
		p.add(newcomer)
	}
}
