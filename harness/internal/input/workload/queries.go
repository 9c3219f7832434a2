package workload

import (
	"math"
	"math/bits"
	"math/rand/v2"
)

// Distributions of queries over keys.
const (
	// Uniform asks for every key equally often.
	Uniform = "uniform"
	// Hotspot sends 80% of queries to the first 20% of keys inserted, and the
	// rest to all keys.
	Hotspot = "hotspot"
	// Zipf asks for the key of rank r in proportion to 1/r. Ranks are scattered
	// over the insertion order.
	Zipf = "zipf"
)

// Dists lists the distributions.
var Dists = []string{Uniform, Hotspot, Zipf}

// NoRow is the right answer to a query for an absent key.
const NoRow = math.MaxUint32

// Queries is a run of queries with their right answers.
type Queries struct {
	Keys []uint64
	Tags []uint8
	Rows []uint32
}

// QueryBytes is the memory of one query.
const QueryBytes = 8 + 1 + 4

// MakeQueries returns room for n queries.
func MakeQueries(n int) Queries {
	return Queries{make([]uint64, n), make([]uint8, n), make([]uint32, n)}
}

// Slice returns queries lo to hi.
func (q Queries) Slice(lo, hi int) Queries {
	return Queries{q.Keys[lo:hi], q.Tags[lo:hi], q.Rows[lo:hi]}
}

// A Stream draws queries, each independent of the last.
type Stream struct {
	keys Keys
	tags []uint8
	dist string
	miss uint64 // a query is for an absent key when 53 random bits are below this
	rng  rand.PCG
}

// NewStream returns a stream in which the share miss of queries is for absent
// keys. tags has the tag of each key; an absent key borrows one.
func NewStream(keys Keys, tags []uint8, dist string, miss float64, seed uint64) *Stream {
	return &Stream{keys, tags, dist, uint64(miss * (1 << 53)), *rand.NewPCG(seed, gamma)}
}

func (s *Stream) below(n uint64) uint64 {
	high, _ := bits.Mul64(s.rng.Uint64(), n)
	return high
}

func (s *Stream) row() uint64 {
	n := uint64(len(s.keys.List))
	switch s.dist {
	case Hotspot:
		if s.below(5) > 0 {
			return s.below(max(n/5, 1))
		}
	case Zipf:
		// An even choice of octave, then of rank within it, is too likely by the
		// factor rank/octave, which the second test takes back.
		for {
			octave := uint64(1) << s.below(uint64(bits.Len64(n)))
			if rank := octave + s.below(octave); rank <= n && s.below(rank) < octave {
				const prime = 2654435761 // above any n, so this permutes
				return rank * prime % n
			}
		}
	}
	return s.below(n)
}

// Fill overwrites q with the next queries.
func (s *Stream) Fill(q Queries) {
	for i := range q.Rows {
		q.Rows[i] = uint32(s.row())
		if s.miss > 0 && s.rng.Uint64()>>11 < s.miss {
			q.Keys[i], q.Tags[i], q.Rows[i] = s.keys.Absent(uint64(q.Rows[i])), s.tags[q.Rows[i]], NoRow
		}
	}
	// In a loop of their own, these scattered reads overlap.
	for i, row := range q.Rows {
		if row != NoRow {
			q.Keys[i], q.Tags[i] = s.keys.List[row], s.tags[row]
		}
	}
}
