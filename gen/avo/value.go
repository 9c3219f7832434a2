package main

import "math/bits"

type kind int

const (
	immediate kind = iota
	// An invariant is a word that never changes. AMD64, short of registers,
	// reads it where it is used; ARM64 keeps it in one.
	invariant
	word
	vector
)

// A value is an operand of a program. Its methods emit an instruction and
// return the result, so that an algorithm reads as expressions.
type value struct {
	p          *program
	kind       kind
	n          uint64 // of an immediate
	width      int    // the lanes of a vector
	madeBy     opcode
	scope      *scope
	born, dies int // indexes into p.code
}

func imm[T int | uint64](n T) *value { return &value{kind: immediate, n: uint64(n)} }

func log2(n uint) int { return bits.TrailingZeros(n) }

// isSplat reports whether v is a vector whose lanes are all one word. NEON keeps those in one register.
func (v *value) isSplat() bool { return v.madeBy == opSplat || v.madeBy == opSplat32 }

func (v *value) binary(op opcode, w *value) *value {
	return v.p.define(max(v.kind, word), instruction{op: op, args: []*value{v, w}})
}

func (v *value) add(w *value) *value { return v.binary(opAdd, w) }
func (v *value) sub(w *value) *value { return v.binary(opSub, w) }
func (v *value) and(w *value) *value { return v.binary(opAnd, w) }
func (v *value) or(w *value) *value  { return v.binary(opOr, w) }
func (v *value) xor(w *value) *value { return v.binary(opXor, w) }
func (v *value) mul(w *value) *value { return v.binary(opMul, w) }
func (v *value) shl(n int) *value    { return v.binary(opShl, imm(n)) }
func (v *value) shr(n int) *value    { return v.binary(opShr, imm(n)) }

// shrBy shifts by a value below 64.
func (v *value) shrBy(n *value) *value { return v.binary(opShrBy, n) }

// equalLanes compares two vectors, and returns a word with a bit for each lane in which they agree.
func (v *value) equalLanes(w *value) *value {
	return v.p.define(word, instruction{op: opEqualLanes, args: []*value{v, w}})
}

// equalLanesAt is equalLanes with a vector in memory.
func (v *value) equalLanesAt(a address) *value {
	return v.p.define(word, instruction{op: opEqualLanes, args: []*value{v}, at: a})
}

// min is the unsigned minimum of two words.
func (v *value) min(w *value) *value { return v.binary(opMin, w) }

// min32 is min where one value is no greater than the other in either half. Not all vectors can compare whole lanes.
func (v *value) min32(w *value) *value {
	if v.kind == vector {
		return v.binary(opMin32, w)
	}
	return v.min(w)
}

// wrap reduces v, which is below 2n, modulo n. In a vector, n is at most 2^31, or such a number in the high half.
func (v *value) wrap(n *value) *value { return v.min32(v.sub(n)) }

// times32 multiplies two values below 2^32.
func (v *value) times32(w *value) *value {
	if v.kind == vector {
		return v.binary(opMul32, w)
	}
	return v.mul(w)
}

// highTimes multiplies the high half of v by a value below 2^32.
func (v *value) highTimes(w *value) *value {
	if v.kind == vector && v.p.target.neon { // picking the halves out is free there
		return v.binary(opMulHigh, w)
	}
	return v.shr(32).times32(w)
}

// low32 prepares the low half of v as a factor of times32. Vector multiplies
// ignore the high half anyway.
func (v *value) low32() *value {
	if v.kind == vector {
		return v
	}
	return v.p.define(word, instruction{op: opLow32, args: []*value{v}})
}

// lowest is the index of the lowest bit set in a word that is not 0.
func (v *value) lowest() *value {
	return v.p.define(word, instruction{op: opLowest, args: []*value{v}})
}

// inRegister returns an invariant in a register, for a stretch that uses it often.
func (v *value) inRegister() *value { return v.p.variable(v) }

// set, setIf and advance change a variable in place.
func (v *value) set(w *value) { v.p.emit(instruction{op: opMove, dst: v, args: []*value{w}}) }

func (v *value) setIf(c comparison, w *value) {
	v.p.emit(instruction{op: opSetIf, dst: v, cond: c.cond, args: []*value{c.a, c.b, w}})
}

func (v *value) advance(w *value) {
	v.p.emit(instruction{op: opAdd, dst: v, args: []*value{v, w}})
}

func (v *value) is(w *value) comparison    { return comparison{equal, v, w} }
func (v *value) isNot(w *value) comparison { return comparison{notEqual, v, w} }
func (v *value) below(w *value) comparison { return comparison{below, v, w} }

func (v *value) at(offset int) address { return address{base: v, offset: offset} }

// element is the address of element i of the array at v.
func (v *value) element(i *value, size int) address {
	return address{base: v, index: i, scale: size}
}
