package main

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/sstperf/sstperf/internal/abi"
)

// An opcode is one step of a program. Those that compute work on words and,
// lane by lane, on vectors of 64-bit lanes.
type opcode int

const (
	opInvariant opcode = iota // makes a job field or a wide constant available
	opMove
	opAdd
	opSub
	opAnd
	opOr
	opXor
	opShl
	opShr
	opShrBy    // by a value below 64, and not by a constant
	opMul      // the low 64 bits of the product
	opMulHigh  // the product of the high half of args[0] and the low half of args[1]; vectors only
	opMulParts // opMul by a constant given as its two halves; NEON only
	opMul32    // the product of the low halves; vectors only
	opMin      // unsigned; words only
	opMin32    // the unsigned minimum of each 32-bit half; vectors only
	opCount    // the bits set in a word below 256; not for the scalar target
	opLow32    // words only
	opLowest   // the index of the lowest bit set; words only
	opAddress  // dst = the address itself
	opLoad     // size bytes a lane, zero-extended
	opStore
	opPrefetch
	opPrefetchL1
	opLabel
	opJump
	opBranch // to label if args[0] cond args[1]
	opSetIf  // dst = args[2] if args[0] cond args[1]
	opFlag   // dst = 1 if args[0] cond args[1], else 0

	opSplat   // every lane = args[0], or with no argument the word at the address
	opSplat32 // the same, for use as the second factor of opMul32 only
	opIota    // lane i = i
	opMatch   // see batchGet.matchLine

	opLoadPairs // each two lanes = the 16 bytes at the address plus one of args
	opEvenLanes // lanes 2i and 2i+1 = lane 2i of args[0] and of args[1]
	opOddLanes  // the same with their lanes 2i+1
	opPacking   // the order for opPermute that brings to the front the lanes with a bit in args[0]
	opPermute

	opEqualLanes // dst = a word with bit i set if args[0] agrees in lane i with args[1], or with the memory at the address
	opEqualBytes // dst = a word with bit i set if byte i of the 16 at the address is the low byte of args[0]
)

// A condition compares two unsigned words.
type condition int

const (
	equal condition = iota
	notEqual
	below
	notBelow
)

type comparison struct {
	cond condition
	a, b *value
}

func (c comparison) not() comparison {
	return comparison{c.cond ^ 1, c.a, c.b}
}

type instruction struct {
	op   opcode
	dst  *value
	args []*value
	at   address
	// For opMatch only: where its answer and its flag go.
	out   [2]address
	size  int
	cond  condition
	label *label
	note  string // the step of the algorithm that starts here
}

// values lists what the instruction reads and writes.
func (in *instruction) values() []*value {
	var all []*value
	for _, v := range append([]*value{in.dst, in.at.base, in.at.index, in.out[0].base, in.out[0].index, in.out[1].base, in.out[1].index}, in.args...) {
		if v != nil {
			all = append(all, v)
		}
	}
	return all
}

// A program is one kernel routine, recorded so that a back end can emit it.
// Its one argument is a pointer to a job: a struct of package abi.
type program struct {
	routine
	symbol string
	target target
	code   []*instruction

	arg   *value // the job pointer
	steps steps
	scope *scope
	err   error // the first thing in it that cannot be compiled
}

func newProgram(r routine, t target) *program {
	p := &program{routine: r, symbol: r.nameOn(t), target: t, scope: new(scope)}
	p.steps.current = r.unexported()
	p.arg = &value{p: p, kind: word, scope: p.scope}
	r.write(p)
	p.findLifetimes()
	p.nameLabels()
	return p
}

func (p *program) emit(in instruction) {
	if err := p.check(&in); err != nil && p.err == nil {
		p.err = fmt.Errorf("%s, at %s: %w", p.symbol, sourceLine(), err)
	}
	in.note, p.steps.note = p.steps.note, ""
	p.code = append(p.code, &in)
}

// define emits an instruction that makes a new word or invariant, or a vector as wide as its first argument.
func (p *program) define(k kind, in instruction) *value {
	width := 1
	if k == vector {
		width = in.args[0].width
	}
	return p.defineWide(k, width, in)
}

func (p *program) defineWide(k kind, width int, in instruction) *value {
	in.dst = &value{p: p, kind: k, width: width, madeBy: in.op, scope: p.scope, born: len(p.code)}
	p.emit(in)
	return in.dst
}

// findLifetimes sets the last use of each value. One that enters a loop from
// outside lives to the loop's end.
func (p *program) findLifetimes() {
	labels := map[*label]int{}
	for i, in := range p.code {
		for _, v := range in.values() {
			v.dies = i
		}
		if in.op == opLabel {
			labels[in.label] = i
		}
	}
	for end, in := range p.code {
		top := labels[in.label]
		if in.label == nil || top >= end {
			continue
		}
		for _, inside := range p.code[top:end] {
			for _, v := range inside.values() {
				if v.born < top {
					v.dies = max(v.dies, end)
				}
			}
		}
	}
}

// member is the address of a field of the job.
func (p *program) member(name string) address {
	return p.arg.at(0).field(p.job, name)
}

// field is a word of the job that the kernel does not change; for a slice, its
// pointer.
func (p *program) field(name string) *value {
	return p.define(invariant, instruction{op: opInvariant, at: p.member(name)})
}

// length is the length of a slice of the job.
func (p *program) length(name string) *value {
	return p.define(invariant, instruction{op: opInvariant, at: fieldOf[Slice](p.member(name), "Len")})
}

// wide is a constant too large for an instruction to carry.
func (p *program) wide(n uint64) *value {
	return p.define(invariant, instruction{op: opInvariant, args: []*value{imm(n)}})
}

// scratch returns a function that gives the address of an array of the job's abi.Scratch, which it holds or points to.
func (p *program) scratch() func(array string) address {
	start := p.member("Scratch")
	if f, _ := p.job.FieldByName("Scratch"); f.Type.Kind() == reflect.Pointer {
		start = p.load(8, start).at(0)
	} else if start.offset == 0 {
		start = p.arg.at(0)
	}
	return func(array string) address { return fieldOf[abi.Scratch](start, array) }
}

func (p *program) variable(initial *value) *value {
	return p.define(max(initial.kind, word), instruction{op: opMove, args: []*value{initial}})
}

func (p *program) load(size int, a address) *value {
	return p.define(word, instruction{op: opLoad, size: size, at: a})
}

// store writes the low size bytes of a word, or of each lane of a vector.
func (p *program) store(size int, a address, v *value) {
	p.emit(instruction{op: opStore, size: size, at: a, args: []*value{v}})
}

func (p *program) pointer(a address) *value {
	return p.define(word, instruction{op: opAddress, at: a})
}

// prefetch asks for a line of a table, to be kept in L2. That can have several
// times as many misses open as L1.
func (p *program) prefetch(a address) { p.emit(instruction{op: opPrefetch, at: a}) }

// prefetchStream asks for the next line of an argument, in L1.
func (p *program) prefetchStream(a address) { p.emit(instruction{op: opPrefetchL1, at: a}) }

func (p *program) flag(c comparison) *value {
	return p.define(word, instruction{op: opFlag, cond: c.cond, args: []*value{c.a, c.b}})
}

func (in *instruction) isVector() bool {
	return in.op == opEqualBytes || slices.ContainsFunc(in.values(), func(v *value) bool { return v.kind == vector })
}
