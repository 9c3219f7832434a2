package tables

import (
	"bytes"
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

func (m *Map) isSpilled(hash uint64) bool { return hash == 0 || m.tags[m.group(hash)] == abi.Spilled }

func (m *Map) lineOf(hash uint64) uint32 {
	group := m.group(hash)
	tag := m.tags[group]
	return m.jumps.Start(group, tag) + abi.Offset(hash, tag)
}

// Put stores value under key.
func (m *Map) Put(key, value uint64) {
	e := entry{abi.Hash(key, m.salt), value}
	if m.len > 0 && m.update(e) {
		return
	}
	if m.len >= m.limit {
		m.resize(m.linesFor(int(float64(m.len)*growth) + 8))
		e.hash = abi.Hash(key, m.salt)
	}
	m.len++
	m.insert(e)
	if m.spill.debt > 0 {
		m.retrySpilled()
	}
}

// update replaces the value of a hash that is present.
func (m *Map) update(e entry) (present bool) {
	switch tag := m.tags[m.group(e.hash)]; {
	case tag == abi.Spilled || e.hash == 0:
		if _, present = m.spill.get(e.hash); present {
			m.spill.put(e)
		}
	case tag != abi.Unused:
		line := &m.lines[m.lineOf(e.hash)]
		if slot := line.Slot(e.hash); line.Hashes[slot] == e.hash {
			line.Values[slot], present = e.value, true
		}
	}
	return present
}

// Delete removes key and reports whether it was present.
func (m *Map) Delete(key uint64) (present bool) {
	if m.len == 0 {
		return false
	}
	if hash := abi.Hash(key, m.salt); m.isSpilled(hash) {
		present = m.spill.delete(hash)
	} else {
		line := m.lineOf(hash)
		slot := m.lines[line].Slot(hash)
		if present = m.lines[line].Hashes[slot] == hash; present {
			m.vacate(line, slot)
		}
	}
	m.len -= bit(present)
	return present
}

func freeSlots(line *abi.Line) uint32 {
	h := &line.Hashes
	return uint32(bit(h[0] == 0) + bit(h[1] == 0) + bit(h[2] == 0) + bit(h[3] == 0))
}

// occupy puts e in a line, if that has room.
func (m *Map) occupy(line uint32, e entry) bool {
	l := &m.lines[line]
	free := freeSlots(l)
	if free == 0 {
		return false
	}
	slot := l.Slot(0)
	l.Hashes[slot], l.Values[slot] = e.hash, e.value
	m.rooms.flip(free-1, line)
	return true
}

func (m *Map) vacate(line uint32, slot uint64) {
	l := &m.lines[line]
	m.rooms.flip(freeSlots(l), line)
	l.Hashes[slot], l.Values[slot] = 0, 0
}

// insert places an entry that is not in the map.
func (m *Map) insert(e entry) {
	if m.isSpilled(e.hash) {
		m.spill.put(e)
		return
	}
	if group := m.group(e.hash); m.tags[group] == abi.Unused {
		m.tags[group] = m.firstTag(group, e.hash)
	}
	if !m.occupy(m.lineOf(e.hash), e) {
		m.makeRoom(e)
	}
}

// firstTag sends a group's first key to the emptiest line nearby. Keeping the
// lines level puts off the day when later keys, which have no choice, meet full ones.
func (m *Map) firstTag(group, hash uint64) uint8 {
	line := uint32(group/2) + abi.Offset(hash, 0)
	best := m.validShifts(int(group/2)) & firstShifts
	for n := range uint32(abi.SlotsPerLine) {
		if better := best & m.rooms.above(n, line); better != 0 {
			best = better
		}
	}
	if best == 0 { // the last group has no tag in its first neighbourhood
		return abi.Shifts + abi.Shifts - 1
	}
	return uint8(bits.TrailingZeros64(best))
}

// firstShifts leaves out of choice 0 the two tags that have other meanings.
const firstShifts = ^uint64(1<<abi.Unused | 1<<abi.Spilled)

// validShifts has a bit for each shift that keeps a window inside the table,
// when shift 0 would start it at this line.
func (m *Map) validShifts(start int) uint64 {
	end := min(max(len(m.lines)-abi.Window+1-start, 0), abi.Shifts)
	return (1<<end - 1) >> max(-start, 0) << max(-start, 0)
}

// retrySpilled gives all spilled keys another chance, once enough have been added
// since the last time to pay for it. Without it, a group that spilled once would
// stay so, and under churn the spill would only grow.
func (m *Map) retrySpilled() {
	entries := m.spill.entries()
	for rest := m.tags; ; {
		i := bytes.IndexByte(rest, abi.Spilled)
		if i < 0 {
			break
		}
		rest[i], rest = abi.Unused, rest[i+1:]
	}
	m.spill = spill{}
	for _, e := range entries {
		m.insert(e)
	}
	m.spill.debt = -(m.spill.used + len(m.lines)/4096 + 16)
}
