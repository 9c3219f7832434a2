package tables

import (
	"math/bits"
	"sync"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
)

// A batch of writes goes a block at a time. A kernel finds the place of every key, and the
// keys that are present are changed there. The absent ones follow, since inserting moves
// others. All repeats of a key are present or absent together, so their order holds.

// PutBatch is Put for each key in order, with the memory accesses of many keys
// overlapped. It panics if values is shorter than keys.
func (m *Map) PutBatch(keys, values []uint64) {
	checkLengths("PutBatch", len(keys), len(values))
	all := pairs{keys, values[:len(keys)]}
	if m != nil && m.isLarge(len(keys)) {
		defer m.endWrite(m.startWrite())
		m.merge(all)
		return
	}
	m.putInBlocks(keys, values)
}

func (m *Map) putInBlocks(keys, values []uint64) {
	m.inBlocks(len(keys), func(lo, hi int) {
		values := values[lo:hi]
		for i, key := range keys[lo:hi] {
			m.Put(key, values[i])
		}
	}, func(b *block, lo, hi int) { m.putBlock(b, keys[lo:hi], values[lo:hi]) })
}

// AddBatch is Add for each key in order, with the memory accesses of many keys overlapped.
// With nil deltas it adds 1, and with nil sums it keeps none. sums may be keys or deltas
// itself. It panics if another slice is shorter than keys, or overlaps sums in part.
func (m *Map) AddBatch(keys, deltas, sums []uint64) {
	checkAdding(len(keys), deltas, sums)
	checkOverlap(len(keys), keys, sums)
	m.inBlocks(len(keys), func(lo, hi int) {
		for i, delta := range deltasOf(deltas, lo, hi) {
			if sum := m.Add(keys[lo+i], delta); sums != nil {
				sums[lo+i] = sum
			}
		}
	}, func(b *block, lo, hi int) {
		m.addBlock(b, keys[lo:hi], deltasOf(deltas, lo, hi))
		if sums != nil {
			copy(sums[lo:hi], b.sums[:])
		}
	})
}

func checkAdding(keys int, deltas, sums []uint64) {
	for _, other := range [][]uint64{deltas, sums} {
		if other != nil {
			checkLengths("AddBatch", keys, len(other))
		}
	}
	checkOverlap(keys, deltas, sums)
}

func checkOverlap(keys int, read, sums []uint64) {
	if read != nil && sums != nil && pages.Overlap(read[:keys], sums[:keys]) && &read[0] != &sums[0] {
		panic("tables: AddBatch got sums that overlap its keys or deltas in part; pass the same slice, or a separate one")
	}
}

var ones = func() (all [blockKeys]uint64) {
	for i := range all {
		all[i] = 1
	}
	return all
}()

func deltasOf(deltas []uint64, lo, hi int) []uint64 {
	if deltas == nil {
		return ones[:hi-lo]
	}
	return deltas[lo:hi]
}

// blockKeys is how many keys have their places found together.
const blockKeys = abi.MaxGetKeys

// leastBlock is the fewest keys for which a kernel beats single operations.
const leastBlock = 4 * abi.GetStep

// A block is the working memory for blockKeys keys.
type block struct {
	places, sums [blockKeys]uint64
	// For an absent key: its word, and the empty slots of its home, which is then its place.
	words         [blockKeys]uint64
	rooms         [blockKeys]uint8
	roomy, guests [blockKeys]uint16
	// mayHaveSpilled says that a key which was not found may be in the spill.
	mayHaveSpilled bool
	found          [blockKeys]bool
	// left has the indexes of the keys that are yet to be done, and walks the lines that they will need.
	left  [blockKeys]uint16
	walks [2 * blockKeys]uint64
	// fullWalks has, for each of those, where Full says which lines of its window have room.
	fullWalks [blockKeys]uint64
}

// blocks spares a short batch the clearing of a block on the stack.
var blocks = sync.Pool{New: func() any { return new(block) }}

// movesSingly reports whether the table is so near the core that single inserts and deletes,
// which have fewer instructions, beat a block's overlapped misses.
func (m *Map) movesSingly() bool {
	const nearLines = 4 << 20 / abi.LineBytes
	return m.isCached() || len(m.t.Lines) <= nearLines && !m.eagerBlocks
}

// inBlocks divides a batch between single operations and whole blocks. In cache, single
// inserts are the quicker, so a few keys go first to show whether they are mostly new.
func (m *Map) inBlocks(n int, singly func(lo, hi int), together func(b *block, lo, hi int)) {
	for lo := 0; lo < n; {
		hi := min(lo+blockKeys, n)
		paysOff := m != nil && m.hasLines() && hi-lo >= leastBlock
		if paysOff && m.movesSingly() {
			const tried = 2 * abi.GetStep
			before := m.t.Len
			singly(lo, lo+tried)
			lo += tried
			paysOff = m.t.Len-before <= tried/8
		}
		if paysOff {
			hi -= (hi - lo) % abi.GetStep
			b := blocks.Get().(*block)
			together(b, lo, hi)
			blocks.Put(b)
		} else {
			singly(lo, hi)
		}
		lo = hi
	}
}

// putAll is PutBatch within a write, which it suspends: single operations are writes of their own.
func (m *Map) putAll(all pairs) {
	ticket := m.t.Writes
	m.t.Writes++
	m.putInBlocks(all.keys, all.values)
	m.t.Writes = ticket
}

// find fills in the places of a multiple of GetStep keys. One that may be in the spill
// counts as not found, and is left to the single operation.
func (m *Map) find(b *block, keys []uint64) (hits int) {
	t := &m.t
	job := abi.Get{Table: t.Table, Keys: keys, Values: b.places[:], Found: b.found[:], Prefetch: m.prefetches()}
	m.config.kernel().FindBatch(&job)
	hits = int(job.Hits)
	b.mayHaveSpilled = job.Redo != [len(job.Redo)]bool{}
	if !b.mayHaveSpilled {
		return hits
	}
	for i, key := range keys {
		if job.Redo[i/abi.RedoKeys] && b.found[i] && b.places[i]/abi.SlotsPerLine != t.itemOf(key, 0).home && t.maySpill(key) {
			b.found[i] = false
			hits--
		}
	}
	return hits
}

// maySpill reports whether the tag that a key would follow leads to the spill.
func (t *table) maySpill(key uint64) bool {
	it := t.itemOf(key, 0)
	return t.Tag(it.home, abi.Entry(it.word)) == abi.Spilled
}

func valueAt(lines []abi.Line, place uint64) *uint64 {
	return &lines[place/abi.SlotsPerLine].Values[place%abi.SlotsPerLine]
}

// those returns the indexes of the keys that were found, or of those that were not.
func (b *block) those(found bool, n int) []uint16 {
	count := 0
	for i, was := range b.found[:n] {
		b.left[count%blockKeys] = uint16(i)
		count += bit(was == found)
	}
	return b.left[:count]
}

func (m *Map) putBlock(b *block, keys, values []uint64) {
	ticket, lines := m.startWrite(), m.t.Lines
	if m.find(b, keys) == len(keys) {
		for i, value := range values {
			*valueAt(lines, b.places[i]) = value
		}
		m.endWrite(ticket)
		return
	}
	for _, i := range b.those(true, len(keys)) {
		*valueAt(lines, b.places[i]) = values[i]
	}
	left := m.putAtHome(b, keys, values)
	m.endWrite(ticket)
	walks := m.foresee(b, left)
	for n, i := range left {
		m.fetch(walks, 2*n)
		m.Put(keys[i], values[i])
	}
}

// addBlock leaves the sums in b.
func (m *Map) addBlock(b *block, keys, deltas []uint64) {
	ticket, lines := m.startWrite(), m.t.Lines
	if m.find(b, keys) == len(keys) {
		for i, delta := range deltas {
			held := valueAt(lines, b.places[i])
			*held += delta
			b.sums[i] = *held
		}
		m.endWrite(ticket)
		return
	}
	copy(b.sums[:], deltas) // which is right for a new key
	for _, i := range b.those(true, len(keys)) {
		held := valueAt(lines, b.places[i])
		*held += deltas[i]
		b.sums[i] = *held
	}
	left := m.putAtHome(b, keys, deltas)
	m.endWrite(ticket)
	walks := m.foresee(b, left)
	for n, i := range left {
		m.fetch(walks, 2*n)
		b.sums[i] = m.Add(keys[i], deltas[i])
	}
}

// putAtHome inserts those of the absent keys whose home has room, while the map need not
// grow. It returns the indexes of the others, and of repeats.
//
// One loop reads the lines, and another writes them. Where a store's address waits for a
// line, some CPUs let no later load go ahead, and the lines would come one at a time.
func (m *Map) putAtHome(b *block, keys, values []uint64) (left []uint16) {
	t, absent := &m.t, b.those(false, len(keys))
	lines, full := t.Lines, t.Full
	for _, i := range absent {
		i %= blockKeys
		home, word := t.Split(abi.Scramble(keys[i], t.Salt))
		b.places[i], b.words[i], b.rooms[i] = home, word, uint8(empties(&lines[home]))
	}
	if t.Len+len(absent) > t.Limit {
		return absent
	}
	roomy := b.roomy[:]
	fitting, count := 0, 0
	for _, i := range absent {
		fits := bit(b.rooms[i%blockKeys] != 0)
		roomy[fitting], absent[count] = i, i
		fitting += fits
		count += 1 - fits
	}
	left = absent[:count]
	for _, i := range roomy[:fitting] {
		i %= blockKeys
		home, room := b.places[i], uint64(b.rooms[i])
		l, slot := &lines[home], first(room)
		if l.Words[slot] != 0 { // an earlier key of the block has taken it
			left = append(left, i)
			continue
		}
		l.Words[slot], l.Values[slot] = b.words[i], values[i]
		// Full is too large for the cache, so a line that stays open ORs nothing into its first byte.
		filled := abi.Bit(room&(room-1) == 0)
		full[home/8*filled] |= byte(filled) << (home % 8)
	}
	t.Len += len(absent) - len(left)
	return left
}

// foresee returns the walks of the two lines that inserting each key is likeliest to touch
// beyond its home.
func (m *Map) foresee(b *block, left []uint16) []uint64 {
	if !m.prefetches() {
		return nil
	}
	t, walks := &m.t, b.walks[:2*len(left)]
	fullAt := uint64(len(t.Lines)) * abi.LineBytes
	windows := b.words[:] // each takes the place of its word
	for n, i := range left {
		home := b.places[i]
		l := &t.Lines[home]
		// With a guest in the home, that moves. Without, this is a native's word, whose home is here.
		others := guests(l)
		mover, window := l.Words[first(others)], t.Window(home, abi.Entry(b.words[i]))
		if ofGuest := home - mover&abi.MarkMask; others != 0 {
			window = ofGuest
		}
		windows[i] = window
		walks[2*n] = abi.LineWalk(t.homeOf(home, mover))
		b.fullWalks[n] = abi.Walk((fullAt+window/8)/abi.SlotBytes, 0, 0)
	}
	for n, i := range left {
		m.fetch(b.fullWalks[:len(left)], n)
		walks[2*n+1] = abi.LineWalk(windows[i] + uint64(bits.TrailingZeros64(t.open(windows[i])))%(abi.MarkMask+1))
	}
	return walks
}

// fetch is called for each i in turn, and keeps the prefetches some way ahead of it.
func (m *Map) fetch(walks []uint64, i int) {
	if i%abi.FetchStep == 0 && walks != nil {
		m.config.kernel().Prefetch(&abi.Prefetch{Table: &m.t.memory[0], Walks: abi.Ahead(walks, i)})
	}
}
