package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func (a *amd64) avx512() bool { return a.p.target.width == 8 }

// vec returns the register of a vector, new if this is its first mention.
func (a *amd64) vec(v *value) reg.VecVirtual {
	if a.places[v] == nil {
		if a.avx512() {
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
		opAdd: a.VPADDQ, opShl: a.VPSLLQ, opShr: a.VPSRLQ,
		opMul: a.VPMULLQ, opMul32: a.VPMULUDQ,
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
		if m, ok := a.place(in.args[0]).(operand.Mem); ok {
			a.VPBROADCASTQ(m, a.vec(in.dst))
		} else {
			a.VPBROADCASTQ(a.toXMM(in.args[0]), a.vec(in.dst))
		}
	case opIota:
		a.VPMOVZXBQ(a.toXMM(imm(uint64(0x0706050403020100))), a.vec(in.dst))
	case opLoad:
		if in.size == 1 {
			a.VPMOVZXBQ(a.memory(in.at), a.vec(in.dst))
		} else {
			a.moveVector(a.memory(in.at), a.vec(in.dst))
		}
	case opStore:
		a.moveVector(a.vec(in.args[0]), a.memory(in.at))
	case opTable:
		a.VMOVDQU(a.memory(in.at), a.vec(in.dst).AsY())
	case opLookup:
		a.VPERMD(a.vec(in.args[1]), a.vec(in.args[0]), a.vec(in.dst))
	case opAnyZero:
		a.anyZero(a.vec(in.args[0]), a.vec(in.args[1]), a.result(in.dst).As32())
	case opMatch:
		a.match(in)
	default:
		panic(fmt.Sprintf("amd64: no vector form of opcode %d", in.op))
	}
}

func (a *amd64) anyZero(x, y reg.VecVirtual, result reg.Register) {
	if a.avx512() {
		least, zero := a.ZMM(), a.K()
		a.VPMINUQ(x, y, least)
		a.VPTESTNMQ(least, least, zero)
		a.KMOVB(zero, result)
		return
	}
	zero, either := a.YMM(), a.YMM()
	a.VPXOR(zero, zero, zero)
	a.VPCMPEQQ(x, zero, either)
	a.VPCMPEQQ(y, zero, zero)
	a.VPOR(zero, either, either)
	a.VMOVMSKPD(either, result)
}

func (a *amd64) match(in *instruction) {
	hashes := a.memory(in.args[0].at(0))
	wanted, found := a.YMM(), a.result(in.dst)
	a.VPBROADCASTQ(a.memory(in.at), wanted)
	if a.avx512() {
		same := a.K()
		a.XORL(found.As32(), found.As32()) // so that SETNE waits for nothing
		a.VPCMPEQQ(hashes, wanted, same)
		a.VMOVDQU(hashes.Offset(lineValues), wanted)
		a.VPCOMPRESSQ_Z(wanted, same, wanted)
		a.KORTESTB(same, same)
	} else {
		high := a.XMM()
		a.VPCMPEQQ(hashes, wanted, wanted)
		a.VMOVMSKPD(wanted, found.As32())
		a.VPAND(hashes.Offset(lineValues), wanted, wanted)
		a.VEXTRACTI128(operand.U8(1), wanted, high)
		a.VPOR(high, wanted.AsX(), wanted.AsX())
		a.VPUNPCKHQDQ(wanted.AsX(), wanted.AsX(), high)
		a.VPOR(high, wanted.AsX(), wanted.AsX())
		a.TESTL(found.As32(), found.As32())
	}
	a.VMOVQ(wanted.AsX(), a.memory(in.out))
	a.SETNE(found.As8())
}
