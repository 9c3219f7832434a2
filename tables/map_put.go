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
	if m.len >= m.limit {
		if _, present := m.Get(key); !present {
			m.resize(m.linesFor(int(float64(m.len)*growth) + 8))
		}
	}
	if m.put(entry{abi.Hash(key, m.salt), value}) {
		if m.len++; m.spill.debt > 0 {
			m.retrySpilled()
		}
	}
}

// put reports whether the entry's hash is new.
func (m *Map) put(e entry) (added bool) {
	group := m.group(e.hash)
	tag := m.tags[group]
	if tag == abi.Spilled || e.hash == 0 {
		return m.spill.put(e)
	}
	if tag == abi.Unused {
		tag = m.firstTag(group, e.hash)
		m.tags[group] = tag
	}
	at := m.jumps.Start(group, tag) + abi.Offset(e.hash, tag)
	line := &m.lines[at]
	if slot := line.Slot(e.hash); line.Hashes[slot] == e.hash {
		line.Values[slot] = e.value
		return false
	}
	if !m.occupy(at, e) {
		m.makeRoom(e)
	}
	return true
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

// count4 is the number of bits set among the low four.
func count4(mask uint64) uint32 { return uint32(uint64(0x4332_3221_3221_2110) >> (4 * mask % 64) & 7) }

// occupy puts e in a line, if that has room.
func (m *Map) occupy(line uint32, e entry) bool {
	l := &m.lines[line]
	empties := l.Empties()
	if empties == 0 {
		return false
	}
	slot := bits.TrailingZeros64(empties) % abi.SlotsPerLine
	l.Hashes[slot], l.Values[slot] = e.hash, e.value
	m.rooms.flip(count4(empties)-1, line)
	return true
}

func (m *Map) vacate(line uint32, slot uint64) {
	l := &m.lines[line]
	m.rooms.flip(count4(l.Empties()), line)
	l.Hashes[slot], l.Values[slot] = 0, 0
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
	return uint8(bits.TrailingZeros64(best))
}

// Choice 0 starts after the two tags that have other meanings.
const (
	firstShift  = max(abi.Unused, abi.Spilled) + 1
	firstShifts = 1<<abi.Shifts - 1<<firstShift
)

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
	if m.spill.used > m.lopsided {
		// Too many for chance: the keys and the hash are related, so change the hash.
		m.resize(len(m.lines))
		return
	}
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
		m.put(e)
	}
	m.postponeRetry()
}

func (m *Map) postponeRetry() { m.spill.debt = -(m.spill.used + len(m.lines)/4096 + 16) }
