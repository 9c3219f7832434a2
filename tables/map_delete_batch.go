package tables

import (
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

// DeleteBatch is Delete for each key in order, with the memory accesses of many keys
// overlapped. It returns how many were deleted.
func (m *Map) DeleteBatch(keys []uint64) (deleted int) {
	before := m.Len()
	if before == 0 || len(keys) < leastBlock || m.isCached() {
		for _, key := range keys {
			m.Delete(key)
		}
		return before - m.Len()
	}
	defer m.endWrite(m.startWrite())
	for n := m.blockOf(len(keys)); n > 0; n = m.blockOf(len(keys)) {
		m.deleteBlock(keys[:n])
		keys = keys[n:]
	}
	for _, key := range keys {
		m.t.Len -= bit(m.t.remove(m.t.Split(abi.Scramble(key, m.t.Salt))))
	}
	return before - m.Len()
}

// deleteBlock removes the keys that the kernel cannot one by one, once their second lines are on the way.
func (m *Map) deleteBlock(keys []uint64) {
	t, b := &m.t, m.startBlock(keys, nil)
	m.config.Kernel.DeleteBatch(&b.Write)
	t.Len -= int(b.Changed)

	left, walks := b.homeless[:b.LeftLen], b.walks[:b.LeftLen]
	for n, i := range b.left() {
		left[n] = t.itemOf(keys[i], 0)
		walks[n] = abi.LineWalk(t.secondLine(left[n]))
	}
	for n, it := range left {
		m.fetch(walks, n)
		t.Len -= bit(t.remove(it.home, it.word))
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
