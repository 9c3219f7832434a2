package tables

import "github.com/sstperf/sstperf/internal/abi"

// MapStats describes the structure of a Map.
type MapStats struct {
	// Bytes is the size of all its tables, and DirectoryBytes that of the tags.
	Bytes, DirectoryBytes int
	// Spilled counts the keys that are outside the lines, and slower to find.
	Spilled int
}

// Stats takes constant time.
func (m *Map) Stats() MapStats {
	return MapStats{
		Bytes: len(m.memory) + len(m.spill.slots)*abi.SlotBytes, DirectoryBytes: len(m.tags),
		Spilled: m.spill.used + bit(m.spill.hasZero),
	}
}

// Trace calls visit for each read of Get(key), in order, with its offset in
// bytes from the table's start, which is the start of a cache line: first the
// tag, and then each slot compared.
func (m *Map) Trace(key uint64, visit func(offset int)) {
	if len(m.tags) == 0 {
		return
	}
	hash := abi.Hash(key, m.salt)
	group := m.group(hash)
	visit(len(m.lines)*abi.LineBytes + int(group))
	if m.isSpilled(hash) {
		m.spill.trace(hash, func(offset int) { visit(len(m.memory)&^(abi.LineBytes-1) + abi.LineBytes + offset) })
		return
	}
	for slot := range abi.SlotsPerLine {
		visit(int(m.lineOf(hash))*abi.LineBytes + 8*slot)
	}
}
