package tables

import (
	"iter"

	"github.com/sstperf/sstperf/internal/abi"
)

// spill holds the keys that fit in no line. It is a plain linear-probing table, at
// most half full. It hashes only an item's home, so that a line can find the keys
// that it has spilled, to take one back or to iterate.
type spill struct {
	slots []item // a power of two, or none; word 0 is empty
	used  int
	// longest is the most slots that any item has had to look at, so no search needs more.
	longest int
}

// longRun is more slots than keys that come by chance ever make a search look at.
const longRun = 1024

const itemBytes = 3 * 8

func (s *spill) start(home uint64) int { return int(abi.Base(home, 0)) & (len(s.slots) - 1) }

func (s *spill) next(i int) int { return (i + 1) & (len(s.slots) - 1) }

// run yields the index of every slot that could hold a key of that home.
func (s *spill) run(home uint64) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, left := s.start(home), s.longest; left > 0 && s.slots[i].word != 0 && yield(i); left-- {
			i = s.next(i)
		}
	}
}

// search returns the index of a key of that home whose word agrees under mask, or -1.
func (s *spill) search(home, word, mask uint64) int {
	for i := range s.run(home) {
		if s.slots[i].home == home && (s.slots[i].word^word)&mask == 0 {
			return i
		}
	}
	return -1
}

func (s *spill) find(home, word uint64) *uint64 {
	if i := s.search(home, word, ^uint64(0)); i >= 0 {
		return &s.slots[i].value
	}
	return nil
}

// add takes a key that is absent.
func (s *spill) add(it item) {
	if old := s.slots; 2*(s.used+1) > len(old) {
		*s = spill{slots: make([]item, max(2*len(old), 8))}
		for _, it := range old {
			if it.word != 0 {
				s.add(it)
			}
		}
	}
	i, looked := s.start(it.home), 1
	for ; s.slots[i].word != 0; looked++ {
		i = s.next(i)
	}
	s.slots[i], s.longest = it, max(s.longest, looked)
	s.used++
}

// remove closes the hole with each later item whose search passes through it.
func (s *spill) remove(hole int) item {
	it, mask := s.slots[hole], len(s.slots)-1
	for i := s.next(hole); s.slots[i].word != 0; i = s.next(i) {
		if (i-s.start(s.slots[i].home))&mask >= (i-hole)&mask {
			s.slots[hole], hole = s.slots[i], i
		}
	}
	s.slots[hole] = item{}
	s.used--
	return it
}
