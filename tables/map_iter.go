package tables

import (
	"iter"
	"math/bits"
	"math/rand/v2"

	"github.com/sstperf/sstperf/internal/abi"
)

// All yields every key with its value, in no fixed order.
//
// During the loop it is safe to delete any key, and to Put a key that is
// present; a deleted key that was not yet reached is not yielded. Any other
// change may move keys, after which the loop can miss some, repeat some or yield
// old ones. It still ends, and the map is unharmed.
func (m *Map) All() iter.Seq2[uint64, uint64] {
	return func(yield func(key, value uint64) bool) {
		lines, salt := m.lines, m.salt
		for run := range scattered(len(lines), m.iterationSeed()) {
			for i := run; i < min(run+runLines, len(lines)); i++ {
				for slot := range abi.SlotsPerLine {
					if hash := lines[i].Hashes[slot]; hash != 0 && !yield(abi.Unhash(hash, salt), lines[i].Values[slot]) {
						return
					}
				}
			}
		}
		salt = m.salt
		for _, e := range m.spill.entries() {
			key := abi.Unhash(e.hash, salt)
			if value, present := m.Get(key); present && !yield(key, value) {
				return
			}
		}
	}
}

// runLines is how many adjacent lines an iteration reads before it jumps.
const runLines = 8

func (m *Map) iterationSeed() uint64 {
	if m.config.Seed == 0 {
		return rand.Uint64()
	}
	return abi.Base(uint64(m.len), m.salt)
}

// scattered yields the first line of every run, so that each stretch of the order
// covers the table evenly. A cache that evicts the first keys of All would
// otherwise empty one end of the table and overfill the rest.
func scattered(lines int, seed uint64) iter.Seq[int] {
	return func(yield func(int) bool) {
		runs := uint64((lines + runLines - 1) / runLines)
		// An odd step visits all of a power of two, and the golden ratio spaces them best.
		width := bits.Len64(runs)
		step := 0x9e3779b97f4a7c15>>(64-width) | uint64(1)
		for i := range uint64(1) << width {
			if run := (seed + i*step) & (1<<width - 1); run < runs && !yield(int(run)*runLines) {
				return
			}
		}
	}
}
