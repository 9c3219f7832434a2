// Package workload makes the keys of a table and the queries against it. It
// uses integer arithmetic only, so a seed gives the same work on every machine.
package workload

import "math/bits"

// Key patterns.
const (
	Random     = "random"
	Sequential = "sequential"
	Strided    = "strided"
	HighBits   = "highbits"
	// Words and URLs are texts. A table of numbers gets a random number for each.
	Words = "words"
	URLs  = "urls"
)

// Patterns lists the patterns that Generate knows.
var Patterns = []string{Random, Sequential, Strided, HighBits, Words, URLs}

// stride is a page, as between aligned addresses.
const stride = 4096

// Keys is a list of distinct keys. A key's row is its place in the list.
type Keys struct {
	List []uint64
	// Absent returns the ith of an endless list of other keys.
	Absent func(i uint64) uint64
	// AppendText appends the text of any of those keys. No two have the same.
	AppendText func(to []byte, key uint64) []byte
}

// Mix is the output function of SplitMix64, a permutation. It is unrelated to
// the tables' own hashing.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// unmix inverts Mix.
func unmix(x uint64) uint64 {
	x = (x ^ x>>31 ^ x>>62) * 0x319642b2d24d8ec3
	x = (x ^ x>>27 ^ x>>54) * 0x96de1b173f119089
	return x ^ x>>30 ^ x>>60
}

const inverseOfGamma = 0xf1de83e19937733d

const gamma = 0x9e3779b97f4a7c15

// Derive returns an independent seed for each seed and n.
func Derive(seed uint64, n int) uint64 { return Mix(Mix(seed+gamma) + uint64(n)*gamma) }

// Generate returns the first n keys of a pattern. The next n are the absent ones.
func Generate(pattern string, n int, seed uint64) Keys {
	first := Derive(seed, 0)
	shift := bits.LeadingZeros64(2*uint64(n) - 1)
	random := func(i uint64) uint64 { return Mix(first + i*gamma) }
	indexOf := func(key uint64) uint64 { return (unmix(key) - first) * inverseOfGamma }
	key, text := random, appendDecimal
	switch pattern {
	case Sequential:
		key = func(i uint64) uint64 { return i }
	case Strided:
		key = func(i uint64) uint64 { return i * stride }
	case HighBits:
		key = func(i uint64) uint64 { return bits.RotateLeft64(i, shift) }
	case Words:
		text = func(to []byte, key uint64) []byte { return appendWord(to, indexOf(key), key) }
	case URLs:
		text = func(to []byte, key uint64) []byte { return appendURL(to, indexOf(key), key) }
	}
	list := make([]uint64, n)
	for i := range list {
		list[i] = key(uint64(i))
	}
	return Keys{list, func(i uint64) uint64 { return key(uint64(n) + i) }, text}
}

// Given wraps a user's distinct keys. The absent keys are random: with a billion
// keys, the chance that a given one is present after all is below 10^-10, and
// the check of the answers would report it.
func Given(list []uint64) Keys {
	const arbitrary = 0x6162_7365_6e74
	return Keys{list, func(i uint64) uint64 { return Mix(Mix(arbitrary+gamma) + i*gamma) }, appendDecimal}
}
