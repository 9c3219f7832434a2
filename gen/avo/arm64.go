package main

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"
)

// Go reserves R18 and R27 to R30. R16 and R17 hold what one instruction of a
// program needs for itself: an address and an immediate.
var arm64Registers = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 19, 20, 21, 22, 23, 24, 25, 26}

const (
	addressScratch   = "R16"
	immediateScratch = "R17"
)

// arm64 emits a program as Go assembly. A value keeps one register, or a vector
// one pair, from its first mention to its last.
type arm64 struct {
	bytes.Buffer
	p      *program
	places map[*value]int
	live   []*value
}

func emitARM64(programs []*program) ([]byte, error) {
	out := bytes.NewBufferString(header + "//go:build !purego\n\n" + includeFields + "#include \"textflag.h\"\n")
	for _, p := range programs {
		a := &arm64{p: p, places: map[*value]int{}}
		if err := a.function(); err != nil {
			return nil, fmt.Errorf("%s: %w", p.symbol, err)
		}
		fmt.Fprintf(out, "\n%s//\n// func %s(job *%v)\nTEXT ·%[2]s(SB), $0-8\n%[4]s", p.comment(p.symbol), p.symbol, p.job, a.Bytes())
	}
	if bytes.Contains(out.Bytes(), []byte("packings<>")) {
		out.WriteString("\n" + packingTable())
	}
	return out.Bytes(), nil
}

func (a *arm64) emit(format string, args ...any) { fmt.Fprintf(&a.Buffer, "\t"+format+"\n", args...) }

func (a *arm64) function() error {
	if err := a.allocate(a.p.arg, 0); err != nil {
		return err
	}
	a.emit("MOVD job+0(FP), %s", a.gp(a.p.arg))
	for i, in := range a.p.code {
		if in.note != "" {
			a.WriteString("\n\t// " + in.note + "\n")
		}
		if _, placed := a.places[in.dst]; in.dst != nil && !placed {
			if err := a.allocate(in.dst, i); err != nil {
				return err
			}
		}
		if in.isVector() {
			a.vector(in)
		} else {
			a.scalar(in)
		}
	}
	a.emit("RET")
	return nil
}

// allocate never gives a result the register of one of its own arguments, so
// the sequence for an instruction may write the one before it has read the others.
func (a *arm64) allocate(v *value, now int) error {
	a.live = slices.DeleteFunc(a.live, func(old *value) bool { return old.dies < now })
	pool := arm64Registers
	if v.kind == vector {
		pool = neonRegisters(a.span(v))
	}
	for _, r := range pool {
		if !slices.ContainsFunc(a.live, func(old *value) bool {
			return (old.kind == vector) == (v.kind == vector) && r < a.places[old]+a.span(old) && a.places[old] < r+a.span(v)
		}) {
			a.places[v], a.live = r, append(a.live, v)
			return nil
		}
	}
	return fmt.Errorf("out of registers at instruction %d", now)
}

// operand is a register or an immediate. The assembler builds an immediate that
// its instruction cannot carry.
func (a *arm64) operand(v *value) string {
	if v.kind == immediate {
		return fmt.Sprintf("$%d", int64(v.n))
	}
	return fmt.Sprintf("R%d", a.places[v])
}

// gp returns v in a general register.
func (a *arm64) gp(v *value) string {
	if v.kind != immediate {
		return a.operand(v)
	}
	a.emit("MOVD %s, %s", a.operand(v), immediateScratch)
	return immediateScratch
}

// memory returns an operand for an access of size bytes, or of size 0 for an
// instruction that takes no index.
func (a *arm64) memory(at address, size int) string {
	base := a.gp(at.base)
	if at.index != nil {
		index := a.index(at)
		if at.offset == 0 && size > 0 && (at.scale == 1 || at.scale == size) {
			return fmt.Sprintf("(%s)(%s)", base, index)
		}
		a.emit("ADD %s, %s, %s", index, base, addressScratch)
		base = addressScratch
	}
	return fmt.Sprintf("%s(%s)", at.displacement(), base)
}

func (a *arm64) index(at address) string {
	if at.scale == 1 {
		return a.gp(at.index)
	}
	return fmt.Sprintf("%s<<%d", a.gp(at.index), bits.TrailingZeros(uint(at.scale)))
}

func (a *arm64) addressTo(dst string, at address) {
	base := a.gp(at.base)
	if at.index != nil {
		a.emit("ADD %s, %s, %s", a.index(at), base, dst)
		base = dst
	}
	if at.index == nil || at.offset != 0 {
		a.emit("ADD $(%s), %s, %s", at.displacement(), base, dst)
	}
}

// compare returns the name of the instruction's condition.
func (a *arm64) compare(in *instruction) string {
	a.emit("CMP %s, %s", a.operand(in.args[1]), a.gp(in.args[0]))
	return []string{equal: "EQ", notEqual: "NE", below: "LO", notBelow: "HS"}[in.cond]
}

func (a *arm64) scalar(in *instruction) {
	var dst string
	if in.dst != nil {
		dst = a.gp(in.dst)
	}
	switch in.op {
	case opInvariant, opMove:
		if in.at.base != nil {
			a.emit("MOVD %s, %s", a.memory(in.at, 8), dst)
		} else {
			a.emit("MOVD %s, %s", a.operand(in.args[0]), dst)
		}
	case opAdd, opSub, opAnd, opOr, opXor, opShl, opShr, opShrBy:
		name := map[opcode]string{
			opAdd: "ADD", opSub: "SUB", opAnd: "AND", opOr: "ORR", opXor: "EOR", opShl: "LSL", opShr: "LSR", opShrBy: "LSR",
		}[in.op]
		a.emit("%s %s, %s, %s", name, a.operand(in.args[1]), a.gp(in.args[0]), dst)
	case opMul:
		a.emit("MUL %s, %s, %s", a.gp(in.args[1]), a.gp(in.args[0]), dst)
	case opMin:
		a.compare(in)
		a.emit("CSEL LO, %s, %s, %s", a.gp(in.args[0]), a.gp(in.args[1]), dst)
	case opLowest:
		a.emit("RBIT %s, %s", a.gp(in.args[0]), dst)
		a.emit("CLZ %s, %[1]s", dst)
	case opCount:
		a.emit("FMOVD %s, F%d", a.gp(in.args[0]), t0)
		a.emit("VCNT V%d.B8, V%[1]d.B8", t0)
		a.emit("FMOVD F%d, %s", t0, dst)
	case opLow32:
		a.emit("MOVWU %s, %s", a.gp(in.args[0]), dst)
	case opAddress:
		a.addressTo(dst, in.at)
	case opLoad:
		a.emit("%s %s, %s", map[int]string{1: "MOVBU", 2: "MOVHU", 4: "MOVWU", 8: "MOVD"}[in.size], a.memory(in.at, in.size), dst)
	case opStore:
		a.emit("%s %s, %s", map[int]string{1: "MOVB", 2: "MOVH", 4: "MOVW", 8: "MOVD"}[in.size], a.gp(in.args[0]), a.memory(in.at, in.size))
	case opPrefetch:
		a.emit("PRFM %s, PLDL2KEEP", a.memory(in.at, 0))
	case opPrefetchL1:
		a.emit("PRFM %s, PLDL1KEEP", a.memory(in.at, 0))
	case opLabel:
		a.WriteString("\n" + in.label.name + ":\n")
	case opJump:
		a.emit("B %s", in.label.name)
	case opBranch:
		a.emit("B%s %s", a.compare(in), in.label.name)
	case opSetIf:
		a.emit("CSEL %s, %s, %s, %[3]s", a.compare(in), a.gp(in.args[2]), dst)
	case opFlag:
		a.emit("CSET %s, %s", a.compare(in), dst)
	default:
		panic(fmt.Sprintf("arm64: no scalar form of opcode %d", in.op))
	}
}
