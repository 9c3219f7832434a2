package main

import (
	"fmt"
	"strings"
)

// span is how many adjacent registers a value takes. A vector of four lanes takes two:
// multiplies work on four 32-bit halves in one register, so a pair keeps them full. A
// splat has one for both.
func (a *arm64) span(v *value) int {
	if v == nil || v.kind != vector || v.isSplat() {
		return 1
	}
	return 2
}

// neonRegisters lists where a value of that span may start.
func neonRegisters(span int) (starts []int) {
	for r := 0; r < t0; r += span {
		starts = append(starts, r)
	}
	return starts
}

// V28 to V31 are scratch.
const t0, t1, t2, t3 = 28, 29, 30, 31

// A rawInstruction is one that Go's assembler lacks. Its syntax is GNU's, with
// the registers d, n and m as arguments; a test checks it against objdump.
type rawInstruction struct {
	bits   uint32
	syntax string
}

var (
	mul    = rawInstruction{0x4ea09c00, "mul v%d.4s, v%d.4s, v%d.4s"}
	mla    = rawInstruction{0x4ea09400, "mla v%d.4s, v%d.4s, v%d.4s"}
	umull  = rawInstruction{0x2ea0c000, "umull v%d.2d, v%d.2s, v%d.2s"}
	umull2 = rawInstruction{0x6ea0c000, "umull2 v%d.2d, v%d.4s, v%d.4s"}
	umlal  = rawInstruction{0x2ea08000, "umlal v%d.2d, v%d.2s, v%d.2s"}
	umlal2 = rawInstruction{0x6ea08000, "umlal2 v%d.2d, v%d.4s, v%d.4s"}
	neg    = rawInstruction{0x6ee0b800, "neg v%d.2d, v%d.2d"}
	ushl   = rawInstruction{0x6ee04400, "ushl v%d.2d, v%d.2d, v%d.2d"}
	shll   = rawInstruction{0x2ea13800, "shll v%d.2d, v%d.2s, #32"}
	shll2  = rawInstruction{0x6ea13800, "shll2 v%d.2d, v%d.4s, #32"}
)

func (a *arm64) raw(r rawInstruction, registers ...int) {
	encoded, args := r.bits, []any{}
	for i, register := range registers {
		encoded, args = encoded|uint32(register)<<[]int{0, 5, 16}[i], append(args, register)
	}
	a.emit("WORD $%#08x // %s", encoded, fmt.Sprintf(r.syntax, args...))
}

// pair returns the registers of lanes 0-1 and 2-3.
func (a *arm64) pair(v *value) [2]int {
	r := a.places[v]
	return [2]int{r, r + a.span(v) - 1}
}

// three emits d = n op m, on lanes of the given arrangement.
func (a *arm64) three(op, lanes string, d, n, m int) {
	a.emit("%s V%d.%s, V%d.%[3]s, V%[5]d.%[3]s", op, m, lanes, n, d)
}

// halves returns a register with the four low halves of v, or with op VUZP2 the
// four high ones.
func (a *arm64) halves(op string, v *value, scratch int) int {
	if v.madeBy == opSplat32 {
		return a.places[v]
	}
	a.three(op, "S4", scratch, a.pair(v)[0], a.pair(v)[1])
	return scratch
}

// neonLanewise has the instructions that do an opcode on each register of a pair, with their arrangements.
var neonLanewise = map[opcode]struct{ name, lanes string }{
	opAdd: {"VADD", "D2"}, opSub: {"VSUB", "D2"}, opAnd: {"VAND", "B16"}, opOr: {"VORR", "B16"}, opXor: {"VEOR", "B16"},
	opMin32: {"VUMIN", "S4"}, opEvenLanes: {"VZIP1", "D2"}, opOddLanes: {"VZIP2", "D2"},
}

// packingTable has an order for each choice of lanes, as the indexes of bytes.
func packingTable() string {
	const firstLane = 0x0706050403020100
	var text strings.Builder
	for chosen := range 1 << 4 {
		for to, from := range packedLanes(chosen) {
			fmt.Fprintf(&text, "DATA packings<>+%d(SB)/8, $%#x\n", 32*chosen+8*to, firstLane+8*uint64(from)*eachByte)
		}
	}
	return text.String() + "GLOBL packings<>(SB), RODATA|NOPTR, $512\n"
}

func (a *arm64) vector(in *instruction) {
	d := a.pair(in.dst)
	if op, ok := neonLanewise[in.op]; ok {
		for half := range d {
			a.three(op.name, op.lanes, d[half], a.pair(in.args[0])[half], a.pair(in.args[1])[half])
		}
		return
	}
	switch in.op {
	case opShrBy: // a shift to the left by a negative number
		for half := range d {
			a.raw(neg, t0, a.pair(in.args[1])[half])
			a.raw(ushl, d[half], a.pair(in.args[0])[half], t0)
		}
	case opLoadPairs:
		for half, offset := range in.args {
			a.emit("FMOVQ %s, F%d", a.memory(in.at.element(offset, 1), 0), d[half])
		}
	case opPacking:
		a.emit("MOVD $packings<>(SB), %s", addressScratch)
		a.emit("ADD %s<<%d, %s", a.gp(in.args[0]), log2(32), addressScratch)
		a.emit("FLDPQ (%s), (F%d, F%d)", addressScratch, d[0], d[1])
	case opPermute:
		from := a.pair(in.args[0])
		for half, order := range a.pair(in.args[1]) {
			a.emit("VTBL V%d.B16, [V%d.B16, V%d.B16], V%d.B16", order, from[0], from[1], d[half])
		}
	case opShl, opShr:
		for half := range d {
			a.emit("%s $%d, V%d.D2, V%d.D2", map[opcode]string{opShl: "VSHL", opShr: "VUSHR"}[in.op], in.args[1].n, a.pair(in.args[0])[half], d[half])
		}
	case opMul32, opMulHigh:
		x := a.halves(map[opcode]string{opMul32: "VUZP1", opMulHigh: "VUZP2"}[in.op], in.args[0], t0)
		y := a.halves("VUZP1", in.args[1], t1)
		a.raw(umull, d[0], x, y)
		a.raw(umull2, d[1], x, y)
	case opMulParts:
		// x*c = (xHigh*cLow + xLow*cHigh)<<32 + xLow*cLow
		xLow, xHigh := a.halves("VUZP1", in.args[0], t0), a.halves("VUZP2", in.args[0], t1)
		cLow, cHigh := a.places[in.args[1]], a.places[in.args[2]]
		a.raw(mul, t2, xHigh, cLow)
		a.raw(mla, t2, xLow, cHigh)
		a.raw(shll, d[0], t2)
		a.raw(shll2, d[1], t2)
		a.raw(umlal, d[0], xLow, cLow)
		a.raw(umlal2, d[1], xLow, cLow)
	case opSplat:
		if len(in.args) == 0 {
			a.addressTo(addressScratch, in.at)
			a.emit("VLD1R (%s), [V%d.D2]", addressScratch, d[0])
		} else {
			a.emit("VDUP %s, V%d.D2", a.gp(in.args[0]), d[0])
		}
	case opSplat32:
		a.emit("VDUP %s, V%d.S4", a.gp(in.args[0]), d[0])
	case opIota:
		a.emit("VMOVQ $0, $1, V%d", d[0])
		a.emit("VMOVQ $2, $3, V%d", d[1])
	case opLoad:
		if in.size == 1 {
			a.widenBytes(in.at, d)
		} else {
			a.emit("FLDPQ %s, (F%d, F%d)", a.memory(in.at, 0), d[0], d[1])
		}
	case opStore:
		if in.size == 4 {
			a.emit("FMOVQ F%d, %s", a.halves("VUZP1", in.args[0], t0), a.memory(in.at, 0))
		} else {
			a.emit("FSTPQ (F%d, F%d), %s", a.pair(in.args[0])[0], a.pair(in.args[0])[1], a.memory(in.at, 0))
		}
	case opEqualLanes:
		a.equalLanes(in)
	case opEqualBytes:
		a.equalBytes(in)
	case opMatch:
		a.match(in)
	default:
		panic(fmt.Sprintf("arm64: no vector form of opcode %d", in.op))
	}
}

func (a *arm64) widenBytes(at address, d [2]int) {
	a.emit("FMOVS %s, F%d", a.memory(at, 0), t0)
	a.emit("VUXTL V%d.B8, V%[1]d.H8", t0)
	a.emit("VUXTL V%d.H4, V%[1]d.S4", t0)
	a.emit("VUXTL V%d.S2, V%d.D2", t0, d[0])
	a.emit("VUXTL2 V%d.S4, V%d.D2", t0, d[1])
}

// NEON has no instruction that takes a bit from each lane. So equalLanes and equalBytes
// leave each lane that agrees with its own bit, and add the lanes up.
func (a *arm64) equalLanes(in *instruction) {
	x, y := a.pair(in.args[0]), [2]int{t0, t1}
	if len(in.args) == 1 {
		a.emit("FLDPQ %s, (F%d, F%d)", a.memory(in.at, 0), t0, t1)
	} else {
		y = a.pair(in.args[1])
	}
	a.three("VCMEQ", "D2", t0, x[0], y[0])
	a.three("VCMEQ", "D2", t1, x[1], y[1])
	a.three("VUZP1", "S4", t0, t0, t1)
	a.emit("VMOVQ $0x200000001, $0x800000004, V%d", t1)
	a.three("VAND", "B16", t0, t0, t1)
	a.emit("VADDV V%d.S4, V%[1]d", t0)
	a.emit("VMOV V%d.S[0], %s", t0, a.gp(in.dst))
}

func (a *arm64) equalBytes(in *instruction) {
	a.emit("VDUP %s, V%d.B16", a.gp(in.args[0]), t1)
	a.emit("FMOVQ %s, F%d", a.memory(in.at, 0), t0)
	a.three("VCMEQ", "B16", t0, t0, t1)
	a.emit("VMOVQ $0x8040201008040201, $0x8040201008040201, V%d", t1)
	a.three("VAND", "B16", t0, t0, t1)
	for range log2(8) {
		a.three("VADDP", "B16", t0, t0, t0)
	}
	a.emit("VMOV V%d.H[0], %s", t0, a.gp(in.dst))
}

// match masks the values by the comparison, and sums both in one pairwise add.
func (a *arm64) match(in *instruction) {
	line, keyMask, found := in.args[0], a.places[in.args[1]], immediateScratch
	a.addressTo(addressScratch, in.at)
	a.emit("VLD1R (%s), [V%d.D2]", addressScratch, t2)
	a.emit("FLDPQ %s, (F%d, F%d)", a.memory(line.at(0), 0), t0, t1)
	a.three("VAND", "B16", t0, t0, keyMask)
	a.three("VAND", "B16", t1, t1, keyMask)
	a.three("VCMEQ", "D2", t0, t0, t2)
	a.three("VCMEQ", "D2", t1, t1, t2)
	a.emit("FLDPQ %s, (F%d, F%d)", a.memory(valuesOf(line.at(0)), 0), t2, t3)
	a.three("VAND", "B16", t2, t2, t0)
	a.three("VAND", "B16", t3, t3, t1)
	a.three("VORR", "B16", t0, t0, t1)
	a.three("VORR", "B16", t2, t2, t3)
	a.three("VADDP", "D2", t2, t2, t0)
	a.emit("FMOVD F%d, %s", t2, a.memory(in.out[0], 0))
	a.emit("VMOV V%d.D[1], %s", t2, found)
	a.emit("LSR $63, %s", found) // the sum of the masks is negative if any is set
	a.emit("MOVB %s, %s", found, a.memory(in.out[1], 1))
}
