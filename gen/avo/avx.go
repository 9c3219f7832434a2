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

// k returns the register of an AVX-512 mask.
func (a *amd64) k(v *value) operand.Op {
	if a.places[v] == nil {
		a.places[v] = a.K()
	}
	return a.places[v]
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
		opMul: a.VPMULLQ, opMul32: a.VPMULUDQ, opEvens: a.VPUNPCKLQDQ, opOdds: a.VPUNPCKHQDQ,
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
	if a.avx512() && a.maskRegisters(in) || !a.avx512() && a.maskVectors(in) || a.lanewise(in) {
		return
	}
	switch in.op {
	case opSplat, opSplat32:
		switch from := a.place(in.args[0]).(type) {
		case operand.Mem:
			a.VPBROADCASTQ(from, a.vec(in.dst))
		case operand.U64:
			a.VPBROADCASTQ(a.constant(uint64(from)), a.vec(in.dst))
		case operand.I32:
			a.VPBROADCASTQ(a.constant(uint64(from)), a.vec(in.dst))
		default:
			a.VPBROADCASTQ(a.toXMM(in.args[0]), a.vec(in.dst))
		}
	case opMove:
		a.moveVector(a.vec(in.args[0]), a.vec(in.dst))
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
	case opPairs:
		a.pairs(in)
	default:
		panic(fmt.Sprintf("amd64: no vector form of opcode %d", in.op))
	}
}

func (a *amd64) pairs(in *instruction) {
	dst := a.vec(in.dst)
	for i, base := range in.args {
		switch from := a.memory(base.at(in.at.offset)); {
		case i == 0 && a.avx512(): // a broadcast costs what a load does, and avo sees it write all lanes
			a.VBROADCASTI64X2(from, dst)
		case i == 0:
			a.VBROADCASTI128(from, dst)
		case a.avx512():
			a.VINSERTI64X2(operand.U8(i), from, dst, dst)
		default:
			a.VINSERTI128(operand.U8(i), from, dst, dst)
		}
	}
}

// maskVectors emits an instruction on masks for AVX2, and reports whether in is one.
func (a *amd64) maskVectors(in *instruction) bool {
	arg := func(i int) reg.VecVirtual { return a.vec(in.args[i]) }
	switch in.op {
	case opSame:
		a.VPCMPEQQ(arg(1), arg(0), a.vec(in.dst))
	case opPositive:
		a.VPCMPGTQ(a.constant(0, 0, 0, 0), arg(0), a.vec(in.dst))
	case opWhere:
		a.VPAND(arg(0), arg(1), a.vec(in.dst))
	case opUnless:
		a.VPANDN(arg(0), arg(1), a.vec(in.dst))
	case opChoose:
		a.VBLENDVPD(arg(0), arg(1), arg(2), a.vec(in.dst))
	case opBits:
		a.VMOVMSKPD(arg(0), a.result(in.dst).As32())
	case opOrder:
		table, index := a.GP64(), a.GP64()
		a.LEAQ(a.constant(orders(4)...), table)
		a.IMUL3L(operand.U32(32), a.register(in.args[0]).As32(), index.As32())
		a.VMOVDQU(operand.Mem{Base: table, Index: index, Scale: 1}, a.vec(in.dst))
	case opPack:
		a.VPERMD(arg(0), arg(1), a.vec(in.dst))
	default:
		return false
	}
	return true
}

// maskRegisters is maskVectors for AVX-512.
func (a *amd64) maskRegisters(in *instruction) bool {
	arg := func(i int) reg.VecVirtual { return a.vec(in.args[i]) }
	switch {
	case in.op == opOr && in.dst.kind == mask:
		a.KORB(a.k(in.args[0]), a.k(in.args[1]), a.k(in.dst))
	case in.op == opSame:
		a.VPCMPEQQ(arg(1), arg(0), a.k(in.dst))
	case in.op == opPositive:
		a.VPTESTMQ(arg(0), arg(0), a.k(in.dst))
	case in.op == opWhere:
		a.VMOVDQA64_Z(arg(0), a.k(in.args[1]), a.vec(in.dst))
	case in.op == opUnless:
		others := a.K()
		a.KNOTB(a.k(in.args[1]), others)
		a.VMOVDQA64_Z(arg(0), others, a.vec(in.dst))
	case in.op == opChoose:
		signs := a.K()
		a.VPMOVQ2M(arg(0), signs)
		a.VPBLENDMQ(arg(1), arg(2), signs, a.vec(in.dst))
	case in.op == opBits:
		a.KMOVB(a.k(in.args[0]), a.result(in.dst).As32())
	case in.op == opPack:
		// Merged into its own source: on Zen 4 and 5 the zeroing form waits for the old result.
		a.moveVector(arg(0), a.vec(in.dst))
		a.VPCOMPRESSQ(arg(0), a.k(in.args[1]), a.vec(in.dst))
	default:
		return false
	}
	return true
}
