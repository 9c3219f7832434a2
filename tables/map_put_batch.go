package tables

import (
	"fmt"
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
	if m.Len() < len(keys)-len(keys)/1000 {
		m.Shrink()
	}
	return m, nil
}

// Replace is BuildMap into an existing map. It drops the map's keys, and reuses
// its memory if that is large enough.
func (m *Map) Replace(keys, values []uint64) error {
	if err := checkPairs(len(keys), len(values)); err != nil {
		return err
	}
	defer m.endWrite(m.startWrite())
	if len(keys) > m.capacity() {
		m.t.Len = 0
		m.grow(m.homesFor(len(keys)))
	}
	m.clear()
	rest := pairs{keys, values}
	if m.hasLines() {
		// All natives go in before any guest, so that no guest has to move for one.
		// At the default load, 17.5% of the keys are left.
		room := len(keys)/5 + 8
		rest = pairs{make([]uint64, 0, room), make([]uint64, 0, room)}
		var b block
		for lo := 0; lo < len(keys); lo += putBlock {
			m.fill(&b, pairs{keys, values}.slice(lo, lo+putBlock), &rest)
		}
	}
	m.putAll(rest)
	return nil
}

func checkPairs(keys, values int) error {
	if keys != values {
		return fmt.Errorf("a map needs one value a key, but got %d keys and %d values", keys, values)
	}
	return nil
}

// PutBatch is Put for each key in order, with the memory accesses of many keys
// overlapped. It panics if values is shorter than keys.
func (m *Map) PutBatch(keys, values []uint64) {
	checkLengths("PutBatch", len(keys), len(values))
	if len(keys) > 0 {
		defer m.endWrite(m.startWrite())
		m.putAll(pairs{keys, values})
	}
}

// pairs are keys, and their values at the same indexes.
type pairs struct{ keys, values []uint64 }

func (p *pairs) add(key, value uint64) {
	p.keys, p.values = append(p.keys, key), append(p.values, value)
}

// slice ends at hi or with the keys.
func (p pairs) slice(lo, hi int) pairs {
	hi = min(hi, len(p.keys))
	return pairs{p.keys[lo:hi], p.values[lo:hi]}
}

// putBlock is how many keys have their lines fetched together.
const putBlock = 256

func (m *Map) putAll(all pairs) {
	var b block
	for lo := 0; lo < len(all.keys); lo += putBlock {
		p := all.slice(lo, lo+putBlock)
		if !m.hasLines() {
			for i, key := range p.keys {
				m.put(key, p.values[i])
			}
			continue
		}
		// Every repeat of a key that is left is left too, so the last value wins.
		left := m.putAtHome(&b, p)
		moves := m.foresee(&b, left)
		for n, i := range left {
			m.fetch(moves, 2*n)
			m.put(p.keys[i], p.values[i])
		}
	}
}

// fill is the first half of putAll for one block. It adds what is left to rest.
func (m *Map) fill(b *block, p pairs, rest *pairs) {
	for _, i := range m.putAtHome(b, p) {
		rest.add(p.keys[i], p.values[i])
	}
}

// A block is the working memory for putBlock keys.
type block struct {
	words [putBlock]uint64
	homes [putBlock]uint64 // as walks, for Prefetch
	moves [2 * putBlock]uint64
	left  [putBlock]uint8
}

func (b *block) home(i int) uint64 { return abi.Position(b.homes[i]) / abi.SlotsPerLine }

// fetch is called for each i in turn, and keeps the prefetches some way ahead of it.
func (m *Map) fetch(walks []uint64, i int) {
	if i%abi.FetchStep == 0 {
		m.fetchAhead(walks, i)
	}
}

func (m *Map) fetchAhead(walks []uint64, i int) {
	if m.prefetches() {
		m.config.Kernel.Prefetch(&abi.Prefetch{Table: &m.t.memory[0], Walks: abi.Ahead(walks, i)})
	}
}

// putAtHome puts the keys that are natives or whose home has room, while the map
// need not grow. It returns the indexes of the others.
func (m *Map) putAtHome(b *block, p pairs) (left []uint8) {
	t := &m.t
	for i, key := range p.keys {
		home, word := t.Split(abi.Scramble(key, t.Salt))
		b.homes[i], b.words[i] = abi.LineWalk(home), word
	}
	left = b.left[:0]
	for i, value := range p.values {
		m.fetch(b.homes[:len(p.keys)], i)
		home, word := b.home(i), b.words[i]
		l := &t.Lines[home]
		if same := l.Matches(word, t.KeyMask); same != 0 {
			l.Values[first(same)] = value
		} else if room := empties(l); room != 0 && t.Len < t.Limit {
			t.occupy(home, room, word, value)
			t.Len++
		} else {
			left = append(left, uint8(i))
		}
	}
	return left
}

// foresee returns the walks of the two lines that putting each key is likeliest to touch
// beyond its home.
func (m *Map) foresee(b *block, left []uint8) []uint64 {
	if !m.prefetches() {
		return nil
	}
	t, walks := &m.t, b.moves[:2*len(left)]
	for n, i := range left {
		home, entry := b.home(int(i)), abi.Entry(b.words[i])
		l, window := &t.Lines[home], t.Window(home, entry)
		other := window + t.Tag(home, entry) // where it may be already
		if others := guests(l); others != 0 {
			guest := l.Words[first(others)]
			other, window = t.homeOf(home, guest), home-guest&abi.MarkMask
		}
		walks[2*n], walks[2*n+1] = abi.LineWalk(other), abi.LineWalk(window+uint64(bits.TrailingZeros64(t.open(window)))%(abi.MarkMask+1))
	}
	return walks
}
