package tables

import (
	"fmt"

	"github.com/sstperf/sstperf/internal/pages"
)

// BuildMap returns a map from each key to the value at the same index, within
// 0.1% of the smallest size that holds them. A repeated key keeps its last value.
// It is several times as fast as a loop of Put, unless most keys are repeats, and
// fails only if the lengths differ.
//
// It cannot know how many keys repeat, so for a moment it takes 17 bytes for each of keys,
// besides the result. Where nearly all repeat, PutBatch on a zero Map needs less.
func BuildMap(keys, values []uint64) (*Map, error) {
	m := new(Map)
	if err := m.Replace(keys, values); err != nil {
		return nil, err
	}
	m.fitAfterBuild(len(keys))
	return m, nil
}

// fitAfterBuild shrinks a map that was sized for so many rows, unless nearly all were distinct.
func (m *Map) fitAfterBuild(rows int) {
	if m.Len() < rows-rows/1000 {
		m.Shrink()
	}
}

// Replace is BuildMap into an existing map. It drops the map's keys, and reuses its
// memory if that has room for len(keys). Otherwise it takes new memory, as BuildMap
// does, and keeps at most 27 bytes of that for each distinct key.
func (m *Map) Replace(keys, values []uint64) error {
	if err := checkPairs(len(keys), len(values)); err != nil {
		return err
	}
	all := pairs{keys, values}
	defer m.endWrite(m.startWrite())
	isNew := m.startOver(len(keys))
	if m.hasLines() {
		s := m.newSorter(m.t.Len > 0)
		all = s.dealKeys(m, all)
		m.finishSort(s)
	} else {
		m.t.Len = 0
	}
	m.putAll(all)
	if isNew {
		m.shrinkIfSparse()
	}
	return nil
}

// startOver makes room for keys that are to replace the map's own. It reports whether that took new memory.
func (m *Map) startOver(keys int) (isNew bool) {
	m.t.Limit = m.limitOf(int(m.t.Homes))
	if keys <= m.capacity() {
		return false
	}
	pages.Release(m.t.memory)
	m.t.Len = 0
	m.grow(m.homesFor(keys))
	return true
}

// shrinkIfSparse shrinks a map that is larger than it could have grown by itself.
func (m *Map) shrinkIfSparse() {
	if int(m.t.Homes) > m.homesFor(grown(m.t.Len)) {
		m.shrink()
	}
}

func checkPairs(keys, values int) error {
	if keys != values {
		return fmt.Errorf("a map needs one value a key, but got %d keys and %d values", keys, values)
	}
	return nil
}

// pairs are keys, and their values at the same indexes.
type pairs struct{ keys, values []uint64 }

func (p *pairs) add(key, value uint64) {
	p.keys, p.values = append(p.keys, key), append(p.values, value)
}

func (p pairs) from(lo int) pairs { return pairs{p.keys[lo:], p.values[lo:]} }
