package tables

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

// BuildMap returns a map from each key to the value at the same index, within
// 0.1% of the smallest size that holds them. A repeated key keeps its last value.
// It is several times as fast as a loop of Put, unless most keys are repeats, and
// fails only if the lengths differ.
func BuildMap(keys, values []uint64) (*Map, error) {
	m := new(Map)
	if err := m.Replace(keys, values); err != nil {
		return nil, err
	}
	if m.len < len(keys)-len(keys)/1000 {
		m.Shrink()
	}
	return m, nil
}

// Replace is BuildMap into an existing map. It drops the map's keys, and reuses
// its memory if that is large enough.
func (m *Map) Replace(keys, values []uint64) error {
	if len(keys) != len(values) {
		return fmt.Errorf("a map needs one value a key, but got %d keys and %d values", len(keys), len(values))
	}
	if len(keys) > m.limit {
		m.allocate(m.linesFor(len(keys)))
	} else if m.len > 0 || m.spill.slots != nil {
		m.Clear()
	}
	if len(keys) == 0 {
		return nil
	}
	m.build(func(yield func(keys, values []uint64) bool) {
		for i := 0; i < len(keys) && yield(keys[i:min(i+buildBlock, len(keys))], values[i:]); {
			i += buildBlock
		}
	})
	return nil
}

func (m *Map) resize(lines int) {
	old := *m
	m.allocate(lines)
	m.build(old.blocks)
}

const buildBlock = 256

// blocks yields the keys and values, up to buildBlock at a time.
func (m *Map) blocks(yield func(keys, values []uint64) bool) {
	var keys, values [buildBlock]uint64
	const linesInBlock = buildBlock / abi.SlotsPerLine
	for lo := 0; lo < len(m.lines); lo += linesInBlock {
		n := 0
		for i := lo; i < min(lo+linesInBlock, len(m.lines)); i++ {
			for slot, hash := range &m.lines[i].Hashes {
				keys[n], values[n] = abi.Unhash(hash, m.salt), m.lines[i].Values[slot]
				n += bit(hash != 0)
			}
		}
		if !yield(keys[:n], values[:n]) {
			return
		}
	}
	for _, e := range m.spill.entries() {
		if keys[0], values[0] = abi.Unhash(e.hash, m.salt), e.value; !yield(keys[:1], values[:1]) {
			return
		}
	}
}

// build fills an empty table without sorting: one pass learns the shape of each
// group, a sweep over the groups gives out tags, and a second pass writes each key
// to its line. Groups that the sweep could not place are set aside and go in one key
// at a time. They are few, unless repeats made them look larger than they are.
func (m *Map) build(blocks iter.Seq2[[]uint64, []uint64]) {
	needs := make([]uint32, len(m.tags))
	for keys := range blocks {
		m.count(needs, keys)
	}
	filled := m.assign(needs)
	var rest []entry
	for keys, values := range blocks {
		rest = m.scatter(keys, values, filled, rest)
	}
	m.rooms.setFilled(filled)
	for _, e := range rest {
		m.len += bit(m.put(e))
	}
	m.expectSpill()
	m.postponeRetry()
}

// count adds keys to needs, which has four bits for each line of each group's
// window. A count stops at 8, well past what a line holds.
func (m *Map) count(needs []uint32, keys []uint64) {
	salt := m.salt
	for _, key := range keys {
		hash := abi.Hash(key, salt)
		need, at := &needs[abi.Scale(hash, uint64(len(needs)))], 4*abi.Offset(hash, 0)%32
		*need += ^*need >> 3 & (1 << at)
	}
}

// assign gives each group in turn the first window in its own neighbourhood that
// has room, or leaves it Unused. It returns how many keys each line will hold.
func (m *Map) assign(needs []uint32) (filled []uint8) {
	const (
		ones = 0x0101010101010101
		// lookBack is how far before the last window the search starts. Earlier
		// lines are nearly all full.
		lookBack = 4
	)
	filled = make([]uint8, (len(m.lines)+7)&^7)
	last, lastStart := 0, len(m.lines)-abi.Window
	for group, nibbles := range needs {
		m.tags[group] = abi.Unused
		if nibbles == 0 {
			continue
		}
		// A byte for each line, so that all eight are added and tested at once.
		need := uint64(nibbles)
		need = (need | need<<16) & 0x0000ffff0000ffff
		need = (need | need<<8) & 0x00ff00ff00ff00ff
		need = (need | need<<4) & 0x0f0f0f0f0f0f0f0f

		base := group / 2
		for start := max(last-lookBack, base+firstShift); start <= min(base+abi.Shifts-1, lastStart); start++ {
			window := filled[start : start+abi.Window]
			if sum := binary.LittleEndian.Uint64(window) + need; (sum+(0x7f-abi.SlotsPerLine)*ones)&(0x80*ones) == 0 {
				binary.LittleEndian.PutUint64(window, sum)
				m.tags[group], last = uint8(start-base), start
				break
			}
		}
	}
	return filled
}

// scatter writes a block of keys to their lines, and appends to rest those that
// have none.
func (m *Map) scatter(keys, values []uint64, filled []uint8, rest []entry) []entry {
	var hashes, walks [buildBlock]uint64
	for i, key := range keys {
		hashes[i] = abi.Hash(key, m.salt)
		group := m.group(hashes[i])
		tag := m.tags[group]
		line := uint32(group/2) + uint32(tag) + abi.Offset(hashes[i], 0)
		walks[i] = abi.Walk(uint64(line)*abi.SlotsPerLine, uint16(tag), 0)
	}
	if m.config.prefetches() && len(m.lines) > cachedLines {
		m.config.Kernel.Prefetch(&abi.Prefetch{Table: &m.memory[0], Walks: walks[:len(keys)]})
	}
	for i, hash := range hashes[:len(keys)] {
		at := abi.Position(walks[i]) / abi.SlotsPerLine
		line := &m.lines[at]
		if abi.Mark(walks[i]) == abi.Unused {
			rest = append(rest, entry{hash, values[i]})
			continue
		}
		slot := line.Slot(hash)
		switch {
		case hash == 0:
			rest = append(rest, entry{hash, values[i]})
			filled[at]--
		case line.Hashes[slot] == hash: // a repeat, which was counted as a key
			line.Values[slot] = values[i]
			filled[at]--
		default:
			slot = uint64(bits.TrailingZeros64(line.Empties())) % abi.SlotsPerLine
			line.Hashes[slot], line.Values[slot] = hash, values[i]
			m.len++
		}
	}
	return rest
}
