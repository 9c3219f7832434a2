package tables

import (
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

// DeleteBatch is Delete for each key in order, with the memory accesses of many keys
// overlapped. It returns how many were deleted.
func (m *Map) DeleteBatch(keys []uint64) (deleted int) {
	before := m.Len()
	if before == 0 {
		return 0
	}
	defer m.endWrite(m.startWrite())
	for m.blockOf(len(keys)) > 0 && !m.isCached() {
		n := m.blockOf(len(keys))
		m.deleteBlock(keys[:n])
		keys = keys[n:]
	}
	for _, key := range keys {
		mapDeleteInBatch(m, key)
	}
	return before - m.Len()
}

// deleteBlock removes the keys that the kernel cannot one by one, once their second lines are on the way.
func (m *Map) deleteBlock(keys []uint64) {
	b := m.startBlock(keys, nil)
	m.config.Kernel.DeleteBatch(&b.Write)
	m.t.Len -= int(b.Changed)

	walks := b.walks[:b.LeftLen]
	for n, i := range b.left() {
		walks[n] = abi.LineWalk(m.t.secondLine(m.t.itemOf(keys[i], 0)))
	}
	for n, i := range b.left() {
		m.fetch(walks, n)
		mapDeleteInBatch(m, keys[i])
	}
	b.release()
}

// secondLine is where remove will look for a key that is not at home, or else for a guest to take its place.
func (t *table) secondLine(it item) uint64 {
	tags := t.tags(it.home)
	entry, firstUsed := abi.Entry(it.word), uint64(bits.TrailingZeros64(tags))/abi.MarkBits%abi.Entries
	if t.Lines[it.home].Matches(it.word, t.KeyMask) != 0 {
		entry = firstUsed
	}
	return t.Window(it.home, entry) + tags>>(entry*abi.MarkBits)&abi.MarkMask
}
