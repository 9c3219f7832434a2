package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sstperf/sstperf/internal/abi"
)

func (a *amd64) avx512() bool { return a.p.target.width == 8 }

// vec returns the register of a vector, new if this is its first mention.
func (a *amd64) vec(v *value) reg.VecVirtual {
	if a.places[v] == nil {
		if v.width == 8 {
			a.places[v] = a.ZMM()
		} else {
			a.places[v] = a.YMM()
		}
	}
	return a.places[v].(reg.VecVirtual)
}

// lanewise emits an instruction of the form op(second, first, result), and
// reports whether in is one.
func (a *amd64) lanewise(in *instruction) bool {
	type ternaryOp = func(...operand.Op)
	vex := func(f func(x, y, z operand.Op)) ternaryOp {
		return func(ops ...operand.Op) { f(ops[0], ops[1], ops[2]) }
	}
	ops := map[opcode]ternaryOp{
		opAdd: a.VPADDQ, opSub: a.VPSUBQ, opShl: a.VPSLLQ, opShr: a.VPSRLQ,
		opMul: a.VPMULLQ, opMul32: a.VPMULUDQ, opShrBy: a.VPSRLVQ, opMin32: a.VPMINUD,
		opEvenLanes: a.VPUNPCKLQDQ, opOddLanes: a.VPUNPCKHQDQ,
		opAnd: vex(a.VPAND), opOr: vex(a.VPOR), opXor: vex(a.VPXOR),
	}
	if a.avx512() {
		ops[opAnd], ops[opOr], ops[opXor] = a.VPANDQ, a.VPORQ, a.VPXORQ
	}
	emit, ok := ops[in.op]
	if !ok {
		return false
	}
	first, second := in.args[0], in.args[1]
	if in.op == opMul && first.dies == a.now {
		// On Golden Cove, VPMULLQ waits for the old value of its result.
		a.places[in.dst] = a.places[first]
	}
	if second.kind == immediate {
		emit(operand.U8(second.n), a.vec(first), a.vec(in.dst))
	} else {
		emit(a.vec(second), a.vec(first), a.vec(in.dst))
	}
	return true
}

func (a *amd64) moveVector(from, to operand.Op) {
	if a.avx512() {
		a.VMOVDQU64(from, to)
	} else {
		a.VMOVDQU(from, to)
	}
}

// toXMM moves a word to the low lane of a vector register.
func (a *amd64) toXMM(v *value) reg.VecVirtual {
	x := a.XMM()
	a.VMOVQ(a.register(v), x)
	return x
}

func (a *amd64) vector(in *instruction) {
	if a.lanewise(in) {
		return
	}
	switch in.op {
	case opSplat, opSplat32:
		a.VPBROADCASTQ(a.splatSource(in), a.vec(in.dst))
	case opIota:
		a.VPMOVZXBQ(a.toXMM(imm(uint64(0x0706050403020100))), a.vec(in.dst))
	case opLoad:
		if in.size == 1 {
			a.VPMOVZXBQ(a.memory(in.at), a.vec(in.dst))
		} else {
			a.moveVector(a.memory(in.at), a.vec(in.dst))
		}
	case opLoadPairs:
		a.loadPairs(in)
	case opPacking:
		a.packing(in)
	case opPermute:
		if in.dst.width == 8 {
			a.VPERMQ(a.vec(in.args[0]), a.vec(in.args[1]), a.vec(in.dst))
		} else {
			a.VPERMD(a.vec(in.args[0]), a.vec(in.args[1]), a.vec(in.dst))
		}
	case opEqualLanes:
		a.equalLanes(in)
	case opEqualBytes:
		same := a.XMM()
		a.VPBROADCASTB(a.toXMM(in.args[0]), same)
		a.VPCMPEQB(a.memory(in.at), same, same)
		a.VPMOVMSKB(same, a.result(in.dst).As32())
	case opStore:
		a.storeLanes(in)
	case opMatch:
		a.match(in)
	default:
		panic(fmt.Sprintf("amd64: no vector form of opcode %d", in.op))
	}
}

func (a *amd64) storeLanes(in *instruction) {
	from, to := a.vec(in.args[0]), a.memory(in.at)
	switch {
	case in.size == 8:
		a.moveVector(from, to)
	case in.args[0].width == 8:
		halves := a.YMM()
		a.VPMOVQD(from, halves)
		a.VMOVDQU(halves, to)
	default:
		const lowHalves = 0b10_00_10_00
		halves := a.XMM()
		a.VEXTRACTI128(operand.U8(1), from, halves)
		a.VSHUFPS(operand.U8(lowHalves), halves, from.AsX(), halves)
		a.VMOVDQU(halves, to)
	}
}

func (a *amd64) splatSource(in *instruction) operand.Op {
	if len(in.args) == 0 {
		return a.memory(in.at)
	}
	switch from := a.place(in.args[0]).(type) {
	case operand.Mem:
		return from
	case operand.U64:
		return a.constant(uint64(from))
	case operand.I32:
		return a.constant(uint64(from))
	}
	return a.toXMM(in.args[0])
}

func (a *amd64) loadPairs(in *instruction) {
	all := a.vec(in.dst)
	for i, offset := range in.args {
		pair := a.memory(in.at.element(offset, 1))
		switch {
		case i == 0:
			a.moveVector(pair, all.AsX())
		case a.avx512():
			a.VINSERTI64X2(operand.U8(i), pair, all, all)
		default:
			a.VINSERTI128(operand.U8(i), pair, all, all)
		}
	}
}

// packing makes an order of eight lanes with an instruction, and takes one of four, as 32-bit halves, from a table.
func (a *amd64) packing(in *instruction) {
	order := a.vec(in.dst)
	if in.dst.width == 8 {
		chosen := a.K()
		a.KMOVB(a.register(in.args[0]).As32(), chosen)
		a.VMOVDQU64(a.constant(0, 1, 2, 3, 4, 5, 6, 7), order)
		a.VPCOMPRESSQ(order, chosen, order)
		return
	}
	var orders []uint64
	for chosen := range 1 << 4 {
		for _, lane := range packedLanes(chosen) {
			orders = append(orders, uint64(2*lane)|uint64(2*lane+1)<<32)
		}
	}
	table, row := a.GP64(), a.copyOf(in.args[0])
	a.LEAQ(a.constant(orders...), table)
	a.SHLQ(operand.U8(log2(32)), row)
	a.moveVector(operand.Mem{Base: table, Index: row, Scale: 1}, order)
}

func (a *amd64) equalLanes(in *instruction) {
	var other operand.Op
	if len(in.args) == 1 {
		other = a.memory(in.at)
	} else {
		other = a.vec(in.args[1])
	}
	bits := a.result(in.dst).As32()
	if a.avx512() {
		same := a.K()
		a.VPCMPEQQ(other, a.vec(in.args[0]), same)
		a.KMOVB(same, bits)
		return
	}
	same := a.YMM()
	a.VPCMPEQQ(other, a.vec(in.args[0]), same)
	a.VMOVMSKPD(same, bits)
}

func (a *amd64) match(in *instruction) {
	words, keyMask, want := a.memory(in.args[0].at(0)), a.vec(in.args[1]).AsY(), a.memory(in.at)
	answer, found, own := a.memory(in.out[0]), a.memory(in.out[1]), a.YMM()
	if a.avx512() {
		same := a.K()
		a.VPANDQ(words, keyMask, own)
		a.VPCMPEQQ_BCST(want, own, same)
		a.VMOVDQU(a.memory(valuesOf(in.args[0].at(0))), own)
		a.VPCOMPRESSQ_Z(own, same, own)
		a.VMOVQ(own.AsX(), answer)
		a.KORTESTB(same, same)
		a.SETNE(found)
		return
	}
	// The value is picked in general registers, since the hash keeps the vector units busy.
	wanted, slots, slot := a.YMM(), a.GP64(), a.GP64()
	a.VPBROADCASTQ(want, wanted)
	a.VPAND(words, keyMask, own)
	a.VPCMPEQQ(wanted, own, own)
	a.VMOVMSKPD(own, slots.As32())
	a.TZCNTL(slots.As32(), slot.As32())
	a.ANDL(operand.U8(abi.SlotsPerLine-1), slot.As32())
	a.TESTL(slots.As32(), slots.As32())
	a.SETNE(found)
	a.CMOVQNE(a.memory(valuesOf(in.args[0].at(0))).Idx(slot, 8), slots)
	a.MOVQ(slots, answer)
}
