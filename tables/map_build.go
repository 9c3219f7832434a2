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
	if !m.hasLines() {
		m.t.Len = 0
		m.putAll(pairs{keys, values})
		return nil
	}
	m.sortIn(m.newSorter(m.t.Len > 0), pairs{keys, values})
	return nil
}

func (m *Map) sortIn(s *sorter, all pairs) {
	rest := s.dealKeys(m, all)
	s.finish(m)
	m.putAll(rest)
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

// isLarge reports whether a batch is so large beside the map that building both anew is quicker.
func (m *Map) isLarge(batch int) bool {
	return batch >= abi.PartSlots && batch >= 2*m.t.Len && batch >= m.capacity()/4
}

// merge is putAll by way of a sort.
func (m *Map) merge(all pairs) {
	if !m.hasLines() {
		m.grow(minHomes)
	}
	homes := int(m.t.Homes)
	if m.t.Len+len(all.keys) > m.capacity() {
		homes = max(homes, m.homesFor(m.t.Len+mostDistinct(all.keys, m.t.Salt)))
	}
	if m.t.Len == 0 && homes == int(m.t.Homes) {
		m.sortIn(m.newSorter(false), all)
		return
	}
	old := m.t
	m.allocate(homes)
	m.acceptSpill()
	s := m.newSorter(false)
	s.dealTable(m, &old, false)
	m.sortIn(s, all)
}

// mostDistinct is a little above the number of distinct keys, nearly always. It counts
// those in a sample of the hashes, which holds all repeats of a key or none.
func mostDistinct(keys []uint64, salt uint64) int {
	const sampled, margin = 4096, 1.06 // at least 2.7 standard deviations, if all are distinct
	shift := max(bits.Len(uint(len(keys)/sampled)), 1)
	seen := make(map[uint64]struct{}, sampled)
	for _, key := range keys {
		if hash := abi.Scramble(key, salt); hash>>(64-shift) == 0 {
			seen[hash] = struct{}{}
		}
		if len(seen) > 2*sampled { // the keys and the hash are related
			return len(keys)
		}
	}
	return int(min(float64(len(keys)), margin*float64(uint64(len(seen))<<shift)))
}
