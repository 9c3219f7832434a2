package main

import (
	"bytes"
	"fmt"
	"go/token"
	"go/types"
	"math"
	"regexp"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	avopass "github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// amd64 emits a program through avo, which allocates the registers.
type amd64 struct {
	*amd64File
	p      *program
	now    int // index of the instruction being emitted
	places map[*value]operand.Op
}

// An amd64File is routines and the constants that they share.
type amd64File struct {
	*build.Context
	constants map[string]operand.Mem
}

func newAMD64File(constraint string) *amd64File {
	f := &amd64File{build.NewContext(), map[string]operand.Mem{}}
	f.ConstraintExpr(constraint)
	return f
}

// constant returns read-only memory that holds words.
func (f *amd64File) constant(words ...uint64) operand.Mem {
	key := fmt.Sprint(words)
	if _, ok := f.constants[key]; !ok {
		f.constants[key] = f.StaticGlobal(fmt.Sprint("constant", len(f.constants)))
		f.DataAttributes(attr.RODATA | attr.NOPTR)
		for _, w := range words {
			f.AppendDatum(operand.U64(w))
		}
	}
	return f.constants[key]
}

func (f *amd64File) text() ([]byte, error) {
	file, err := f.Result()
	if err != nil {
		return nil, err
	}
	if err := avopass.Compile.Execute(file); err != nil {
		return nil, err
	}
	return printer.NewGoAsm(printer.Config{Name: generator}).Print(file)
}

// pointerTo is a parameter that points to a type which avo need only name.
func pointerTo(param, pkg, name string) *types.Var {
	named := types.NewNamed(types.NewTypeName(token.NoPos, types.NewPackage(pkg, pkg), name, nil), types.NewStruct(nil, nil), nil)
	return types.NewParam(token.NoPos, nil, param, types.NewPointer(named))
}

func (f *amd64File) start(name string, attributes attr.Attribute, params, results []*types.Var) {
	f.Function(name)
	f.Attributes(attributes)
	f.Signature(gotypes.NewSignature(nil, types.NewSignatureType(nil, nil, nil, types.NewTuple(params...), types.NewTuple(results...), false)))
}

func emitAMD64(programs []*program) ([]byte, error) {
	f := newAMD64File("!purego")
	for _, p := range programs {
		f.add(p)
	}
	text, err := f.text()
	if err == nil {
		return tidyAMD64(text, programs), nil
	}
	for _, p := range programs { // avo does not say which routine it failed on
		alone := newAMD64File("!purego")
		alone.add(p)
		if _, err := alone.text(); err != nil {
			return nil, fmt.Errorf("%s: %w", p.symbol, err)
		}
	}
	return nil, err
}

// tidyAMD64 adds what avo has no place for: the names of the fields, and each routine's opening comment.
func tidyAMD64(text []byte, programs []*program) []byte {
	text = regexp.MustCompile(`(_\w+)\+0\(`).ReplaceAll(text, []byte("$1("))
	const constraint = "//go:build !purego\n"
	text = bytes.Replace(text, []byte(constraint), []byte(constraint+"\n"+includeFields), 1)
	for _, p := range programs {
		signature := "// func " + p.symbol + "("
		text = bytes.Replace(text, []byte(signature), []byte(p.comment(p.symbol)+"//\n"+signature), 1)
	}
	return text
}

func (f *amd64File) add(p *program) {
	(&amd64{amd64File: f, p: p, places: map[*value]operand.Op{}}).function()
}

func (a *amd64) function() {
	a.start(a.p.symbol, 0, []*types.Var{pointerTo("job", "abi", a.p.job.Name())}, nil)
	a.places[a.p.arg] = a.Load(a.Param("job"), a.GP64())

	vectors := false
	for i, in := range a.p.code {
		a.now = i
		if in.note != "" {
			a.Comment(in.note)
		}
		if in.isVector() {
			vectors = true
			a.vector(in)
		} else {
			a.scalar(in)
		}
	}
	if vectors {
		a.VZEROUPPER()
	}
	a.RET()
}

// source returns v as an instruction can read it: a register, memory, or a
// sign-extended 32-bit immediate.
func (a *amd64) source(v *value) operand.Op {
	op := a.place(v)
	if _, wide := op.(operand.U64); wide {
		return a.copyOf(v)
	}
	return op
}

func (a *amd64) place(v *value) operand.Op {
	switch {
	case v.kind != immediate:
		return a.places[v]
	case int64(v.n) == int64(int32(v.n)):
		return operand.I32(v.n)
	}
	return operand.U64(v.n)
}

func (a *amd64) copyOf(v *value) reg.GPVirtual {
	r := a.GP64()
	a.MOVQ(a.place(v), r)
	return r
}

func (a *amd64) register(v *value) reg.GPVirtual {
	if r, ok := a.places[v].(reg.GPVirtual); ok {
		return r
	}
	return a.copyOf(v)
}

// result returns the register of a value that an instruction writes.
func (a *amd64) result(v *value) reg.GPVirtual {
	if a.places[v] == nil {
		a.places[v] = a.GP64()
	}
	return a.register(v)
}

// overwrite returns the register for a two-address instruction, holding its
// first argument. That argument's own register serves if this is its last use.
func (a *amd64) overwrite(in *instruction) reg.GPVirtual {
	first := in.args[0]
	if first.kind == word && (first == in.dst || first.dies == a.now) {
		a.places[in.dst] = a.places[first]
	} else {
		a.places[in.dst] = a.copyOf(first)
	}
	return a.register(in.dst)
}

func (a *amd64) memory(at address) operand.Mem {
	m := operand.Mem{Base: a.register(at.base), Disp: at.offset}
	if at.fields != "" {
		m.Symbol, m.Disp = operand.Symbol{Name: at.fields}, at.offset-at.named
	}
	if at.index != nil {
		m.Index, m.Scale = a.register(at.index), uint8(at.scale)
	}
	return m
}

func (a *amd64) compare(in *instruction) {
	right := in.args[1]
	if left, inMemory := a.places[in.args[0]].(operand.Mem); inMemory && in.args[0].madeBy == opLoad {
		a.CMPQ(left, a.source(right))
		return
	}
	left := a.register(in.args[0])
	if right.kind == immediate && right.n == 0 && in.cond <= notEqual {
		a.TESTQ(left, left)
		return
	}
	a.CMPQ(left, a.source(right))
}

// isOnlyCompared reports whether a load serves only as the left side of the comparison that follows it.
// That comparison then reads the memory itself.
func (a *amd64) isOnlyCompared(load *instruction) bool {
	if load.size != 8 || load.dst.dies != a.now+1 {
		return false
	}
	next := a.p.code[a.now+1]
	if next.op != opBranch && next.op != opSetIf && next.op != opFlag {
		return false
	}
	isLeft := next.args[0] == load.dst && !slices.Contains(next.args[1:], load.dst) && next.dst != load.dst
	return isLeft && next.args[1].kind != invariant
}

type (
	unaryOp  = func(operand.Op)
	binaryOp = func(src, dst operand.Op)
)

func (a *amd64) scalar(in *instruction) {
	switch in.op {
	case opInvariant:
		if in.at.base == nil {
			a.places[in.dst] = a.place(in.args[0])
		} else {
			a.places[in.dst] = a.memory(in.at)
		}
	case opMove:
		a.MOVQ(a.place(in.args[0]), a.result(in.dst))
	case opAdd, opSub, opAnd, opOr, opXor, opMul:
		emit := map[opcode]binaryOp{opAdd: a.ADDQ, opSub: a.SUBQ, opAnd: a.ANDQ, opOr: a.ORQ, opXor: a.XORQ}[in.op]
		if in.op == opMul {
			emit = func(src, dst operand.Op) { a.IMULQ(src, dst) }
			if by := in.args[1]; by.kind == immediate && by.n <= math.MaxInt32 {
				a.IMUL3Q(operand.U32(by.n), a.register(in.args[0]), a.result(in.dst))
				return
			}
		}
		emit(a.source(in.args[1]), a.overwrite(in))
	case opShl:
		a.SHLQ(operand.U8(in.args[1].n), a.overwrite(in))
	case opShr:
		a.SHRQ(operand.U8(in.args[1].n), a.overwrite(in))
	case opShrBy:
		a.shiftBy(in)
	case opMin:
		other := a.source(in.args[1])
		if in.args[1].kind == immediate { // a conditional move takes none
			other = a.copyOf(in.args[1])
		}
		r := a.overwrite(in)
		a.CMPQ(other, r)
		a.CMOVQCS(other, r)
	case opLowest: // a CPU without TZCNT runs it as BSF, which agrees on all but 0
		a.TZCNTQ(a.register(in.args[0]), a.result(in.dst))
	case opCount:
		a.POPCNTQ(a.register(in.args[0]), a.result(in.dst))
	case opLow32: // not MOVL, which avo drops when both are given one register, though it clears the high half
		a.LEAL(a.memory(in.args[0].at(0)), a.result(in.dst).As32())
	case opAddress:
		a.LEAQ(a.memory(in.at), a.result(in.dst))
	case opLoad:
		if a.isOnlyCompared(in) {
			a.places[in.dst] = a.memory(in.at)
			return
		}
		m, r := a.memory(in.at), a.result(in.dst)
		if in.size == 8 {
			a.MOVQ(m, r)
		} else {
			map[int]binaryOp{1: a.MOVBLZX, 2: a.MOVWLZX, 4: a.MOVL}[in.size](m, r.As32())
		}
	case opStore:
		r := a.register(in.args[0])
		part := map[int]reg.Register{1: r.As8(), 2: r.As16(), 4: r.As32(), 8: r}[in.size]
		map[int]binaryOp{1: a.MOVB, 2: a.MOVW, 4: a.MOVL, 8: a.MOVQ}[in.size](part, a.memory(in.at))
	case opPrefetch:
		a.PREFETCHT1(a.memory(in.at))
	case opPrefetchL1:
		a.PREFETCHT0(a.memory(in.at))
	case opLabel:
		a.Label(in.label.name)
	case opJump:
		a.JMP(operand.LabelRef(in.label.name))
	case opBranch:
		a.compare(in)
		[]unaryOp{equal: a.JEQ, notEqual: a.JNE, below: a.JCS, notBelow: a.JCC}[in.cond](operand.LabelRef(in.label.name))
	case opSetIf:
		from := a.register(in.args[2])
		a.compare(in)
		[]binaryOp{equal: a.CMOVQEQ, notEqual: a.CMOVQNE, below: a.CMOVQCS, notBelow: a.CMOVQCC}[in.cond](from, a.result(in.dst))
	case opFlag:
		r := a.result(in.dst)
		a.XORL(r.As32(), r.As32())
		a.compare(in)
		[]unaryOp{equal: a.SETEQ, notEqual: a.SETNE, below: a.SETCS, notBelow: a.SETCC}[in.cond](r.As8())
	default:
		panic(fmt.Sprintf("amd64: no scalar form of opcode %d", in.op))
	}
}

// shiftBy uses BMI2 where it can, which every CPU has that may run a vector kernel.
func (a *amd64) shiftBy(in *instruction) {
	if a.p.target != scalar {
		a.SHRXQ(a.register(in.args[1]), a.register(in.args[0]), a.result(in.dst))
		return
	}
	a.MOVQ(a.place(in.args[1]), reg.RCX)
	a.SHRQ(reg.CL, a.overwrite(in))
}
