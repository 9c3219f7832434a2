// Package abi is what the tables, the Go kernels and the generated assembly
// must agree on: hash constants, memory layouts and kernel arguments. The
// generator reads offsets from these types, so a change here needs
// "go generate ./kernels".
//
// The package imports nothing of this project. It is internal so that layouts
// can change without breaking a program.
package abi

// The mix transform is a 64-bit permutation shared by all candidates (Base),
// then one Feistel round that depends on the tag (Turn). The round needs only
// a 32-bit multiply, which AVX2 and NEON have, so the 64-bit multiplies that
// they must emulate are paid once a key and not once a candidate.
const (
	// Multiplier is the odd constant of the permutation.
	Multiplier = 0xd6e8feb86659fd93
	// inverse is the number for which Multiplier*inverse = 1 (mod 2^64).
	inverse = 0xcfee444d8b59a89b

	// TwistMultiplier and TwistShift spread tags over 32 bits. The shift keeps
	// a key's candidates from forming an arithmetic progression.
	TwistMultiplier = 0x9e3779b1
	TwistShift      = 15

	golden = 0x9e3779b97f4a7c15
)

// fold is its own inverse.
func fold(x uint64) uint64 { return x ^ x>>32 }

// Salt turns a user's seed, often a small number, into a well-mixed word.
func Salt(seed uint64) uint64 { return Base(seed+golden, golden) }

// Hash is a permutation whose high bits are well mixed. With two rounds in place of
// three, multiples of 2^48 or of 2^32+1 would leave a lattice.
func Hash(key, salt uint64) uint64 {
	return fold(fold((key^salt)*Multiplier)*Multiplier) * Multiplier
}

// Unhash inverts Hash.
func Unhash(hash, salt uint64) uint64 { return fold(fold(hash*inverse)*inverse)*inverse ^ salt }

// ScrambleShift is no divisor of a word, so no natural pattern of keys cancels under it.
const ScrambleShift = 29

// Scramble is the hash of tables.Map, which stores it in place of a key and uses only
// its top 35 bits to place one. For those, a shift can stand in for Hash's first
// multiply, which costs seven instructions with AVX2.
func Scramble(key, salt uint64) uint64 {
	key ^= salt
	return fold((key^key>>ScrambleShift)*Multiplier) * Multiplier
}

// Unscramble inverts Scramble.
func Unscramble(hash, salt uint64) uint64 {
	x := fold(hash*inverse) * inverse
	return x ^ x>>ScrambleShift ^ x>>(2*ScrambleShift) ^ salt
}

// Base is candidate 0 of key.
func Base(key, salt uint64) uint64 { return fold(Hash(key, salt)) }

// Unbase inverts Base.
func Unbase(base, salt uint64) uint64 { return Unhash(fold(base), salt) }

// Twist is the round constant of a tag. Twist(0) is 0.
func Twist(tag uint8) uint64 {
	m := uint32(tag) * TwistMultiplier
	return uint64(m ^ m>>TwistShift)
}

// Turn adds twist times the low half of base to its high half.
func Turn(base, twist uint64) uint64 { return base * (1 + twist<<32) }

// Unturn inverts Turn.
func Unturn(word, twist uint64) uint64 { return word * (1 - twist<<32) }

// Scale maps the high half of word to [0, n), for n up to 2^32.
func Scale(word, n uint64) uint64 { return word >> 32 * n >> 32 }

// Bit is 1 if b is true. It compiles to a flag read, with no branch.
func Bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
