// Package shape gives a 64-bit key K reversible forms, its candidates. A table
// stores whichever candidate lands in the least congested place, and recovers
// the key from it.
package shape

import (
	"fmt"

	"github.com/sstperf/sstperf/internal/abi"
)

// MaxK is the largest number of candidates.
const MaxK = 64

// Shaped is a key in shaped form: one byte longer than the key. Two keys can
// share a Word, so only the whole value identifies a key.
type Shaped struct {
	Word  uint64
	Extra byte
}

// A Transform maps each pair of a key and a tag below K to a Shaped of its own.
// Tables take a candidate's place straight from its Word, so Words must look
// random whatever the keys are.
type Transform interface {
	// K is the number of candidates: a power of two from 1 to MaxK.
	K() int
	// Shape returns candidate tag of key.
	Shape(key uint64, tag uint8) Shaped
	// Unshape inverts Shape.
	Unshape(s Shaped) (key uint64, tag uint8)
}

// CheckK returns an error unless k is a valid number of candidates.
func CheckK(k int) error {
	if k < 1 || k > MaxK || k&(k-1) != 0 {
		return fmt.Errorf("K must be a power of two from 1 to %d, not %d", MaxK, k)
	}
	return nil
}

// Mix is the fast Transform, and the one that the kernels evaluate: a seeded
// permutation of the key, one more round chosen by the tag, and the tag as the
// extra byte. It is not cryptographic. The zero Mix has K=1 and seed 0.
type Mix struct {
	maxTag uint8
	seed   uint64
}

// NewMix returns the Mix with k candidates and the given seed.
func NewMix(k int, seed uint64) (Mix, error) {
	if err := CheckK(k); err != nil {
		return Mix{}, err
	}
	return Mix{maxTag: uint8(k - 1), seed: seed}, nil
}

// K returns the number of candidates.
func (m Mix) K() int { return int(m.maxTag) + 1 }

// Seed returns the seed that m was made with.
func (m Mix) Seed() uint64 { return m.seed }

// Shape returns candidate tag of key.
func (m Mix) Shape(key uint64, tag uint8) Shaped {
	return Shaped{Word: abi.Turn(abi.Base(key, abi.Salt(m.seed)), abi.Twist(tag)), Extra: tag}
}

// Unshape returns the key and tag that s was made from.
func (m Mix) Unshape(s Shaped) (key uint64, tag uint8) {
	return abi.Unbase(abi.Unturn(s.Word, abi.Twist(s.Extra)), abi.Salt(m.seed)), s.Extra
}
