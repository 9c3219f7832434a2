package tables

import (
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
)

type entry struct{ hash, value uint64 }

// spill holds what the lines cannot: groups for which no tag was found, and the
// one key whose hash is 0. It is a plain linear-probing table, at most half
// full. It mixes hashes afresh, since keys come here for having similar ones.
type spill struct {
	slots []entry // a power of two, or none
	used  int

	zero    uint64
	hasZero bool

	// debt counts up with each key added, and says when to try them all in the
	// lines again.
	debt int
}

func (s *spill) home(hash uint64) int { return int(abi.Base(hash, 0)) & (len(s.slots) - 1) }

func (s *spill) next(i int) int { return (i + 1) & (len(s.slots) - 1) }

// find returns the slot of a hash other than 0, or the empty one where it belongs.
func (s *spill) find(hash uint64) int {
	i := s.home(hash)
	for s.slots[i].hash != hash && s.slots[i].hash != 0 {
		i = s.next(i)
	}
	return i
}

func (s *spill) get(hash uint64) (uint64, bool) {
	if hash == 0 {
		return s.zero, s.hasZero
	}
	if s.used == 0 {
		return 0, false
	}
	e := s.slots[s.find(hash)]
	return e.value, e.hash != 0
}

func (s *spill) trace(hash uint64, visit func(offset int)) {
	if hash == 0 || s.used == 0 {
		return
	}
	for i, last := s.home(hash), s.find(hash); ; i = s.next(i) {
		if visit(i * abi.SlotBytes); i == last {
			return
		}
	}
}

// put reports whether the entry's hash is new.
func (s *spill) put(e entry) (added bool) {
	if e.hash == 0 {
		added, s.zero, s.hasZero = !s.hasZero, e.value, true
		return added
	}
	if old := s.slots; 2*(s.used+1) > len(old) {
		s.slots = pages.As[entry](pages.Alloc(max(2*len(old), 16)*abi.SlotBytes, false))
		for _, e := range old {
			if e.hash != 0 {
				s.slots[s.find(e.hash)] = e
			}
		}
	}
	slot := &s.slots[s.find(e.hash)]
	added, *slot = slot.hash == 0, e
	s.used += bit(added)
	s.debt += bit(added)
	return added
}

func (s *spill) delete(hash uint64) bool {
	if _, present := s.get(hash); !present {
		return false
	}
	if hash == 0 {
		s.zero, s.hasZero = 0, false
		return true
	}
	// Close the hole with each later entry whose search passes through it.
	hole, mask := s.find(hash), len(s.slots)-1
	for i := s.next(hole); s.slots[i].hash != 0; i = s.next(i) {
		if (i-s.home(s.slots[i].hash))&mask >= (i-hole)&mask {
			s.slots[hole], hole = s.slots[i], i
		}
	}
	s.slots[hole] = entry{}
	s.used--
	return true
}

// entries returns a copy of all that is held.
func (s *spill) entries() (all []entry) {
	if s.hasZero {
		all = append(all, entry{0, s.zero})
	}
	for _, e := range s.slots {
		if e.hash != 0 {
			all = append(all, e)
		}
	}
	return all
}
