package tables

import (
	"fmt"
	"math/big"

	"github.com/sstperf/sstperf/internal/abi"
)

// A Scheme is a rule for which slot a search tries next.
type Scheme int

// The probing schemes.
const (
	// Linear tries the next slot.
	Linear Scheme = iota
	// Quadratic steps by 1, 2, 3 and so on.
	Quadratic
	// Double steps by an amount that depends on the key.
	Double
	// RobinHood tries the next slot, and on insert lets the key that is further
	// from its home keep a contested one.
	RobinHood
)

var schemeNames = [...]string{Linear: "linear", Quadratic: "quadratic", Double: "double", RobinHood: "robinhood"}

func (s Scheme) valid() bool { return s >= 0 && int(s) < len(schemeNames) }

// String returns the scheme's name in lower case.
func (s Scheme) String() string {
	if !s.valid() {
		return fmt.Sprintf("Scheme(%d)", int(s))
	}
	return schemeNames[s]
}

// sequence is the one thing in which the schemes differ. A search that has
// passed depth slots moves on by step(depth) strides, modulo size. Only quadratic
// probing has steps other than 1, and only double hashing has such strides.
type sequence struct {
	homes uint64 // searches start below this
	// size is homes, or for double hashing the next prime, so that every stride
	// reaches every slot. The few slots in between are kept closed.
	size   uint64
	spread uint64 // strides are below this; 0 unless double hashing
	// growth is the number of steps that grow; 0 unless quadratic. Triangular
	// steps reach every slot only when size is a power of two, so a search that
	// outlasts them goes on a slot at a time.
	growth uint64
}

func newSequence(scheme Scheme, slots int) sequence {
	s := sequence{homes: uint64(slots), size: uint64(slots)}
	switch scheme {
	case Quadratic:
		s.growth = s.size - 1
	case Double:
		for !new(big.Int).SetUint64(s.size).ProbablyPrime(0) { // exact below 2^64
			s.size++
		}
		s.spread = s.size - 1
	}
	return s
}

// adjacent reports whether every step is to the next slot.
func (s *sequence) adjacent() bool { return s.spread|s.growth == 0 }

func (s *sequence) home(word uint64) uint64 { return abi.Scale(word, s.homes) }

func (s *sequence) step(depth uint64) uint64 {
	if depth < s.growth {
		return depth + 1
	}
	return 1
}

// next is the slot after position, where a sequence has passed depth slots.
func (s *sequence) next(position, word, depth uint64) uint64 {
	position += s.step(depth) + abi.Scale(word<<32, s.spread)
	return min(position, position-s.size)
}

// A lap is a depth, at which a search from the key alone tries each candidate once. All their
// slots are offset strides from home, so a search need not remember where each sequence is.
type lap struct{ depth, offset uint64 }

func (s *sequence) after(l lap) lap {
	offset := l.offset + s.step(l.depth)
	return lap{depth: l.depth + 1, offset: min(offset, offset-s.size)}
}

func (s *sequence) at(word uint64, l lap) uint64 {
	return abi.SlotOf(word, l.offset, s.homes, s.size, s.spread)
}

// distance is how many adjacent steps lead from the home of word to position.
func (s *sequence) distance(word, position uint64) uint64 {
	d := position - s.home(word)
	return min(d, d+s.size)
}
