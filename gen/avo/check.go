package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
)

// check refuses an instruction that some back end would not translate faithfully. The rules are
// the same for every target where they can be, so that a mistake shows on the writer's own machine.
func (p *program) check(in *instruction) error {
	for _, v := range in.values() {
		if v.kind != immediate && v.scope.ended {
			return errors.New("a value is used after the end of the branch or loop that made it; set a variable from outside")
		}
	}
	return errors.Join(p.checkAddress(in), checkChange(in), checkShift(in), p.checkVectors(in))
}

func (p *program) checkAddress(in *instruction) error {
	for _, part := range []*value{in.at.base, in.at.index} {
		if part != nil && part.kind != word && part.kind != invariant {
			return errors.New("an address is made of words; put a constant in its offset")
		}
	}
	if in.at.index != nil && !slices.Contains([]int{1, 2, 4, 8}, in.at.scale) {
		return fmt.Errorf("an element cannot have %d bytes; shift the index", in.at.scale)
	}
	if (in.op == opLoad || in.op == opStore) && !slices.Contains([]int{1, 2, 4, 8}, in.size) {
		return fmt.Errorf("a load or store cannot have %d bytes", in.size)
	}
	// One back end reads an invariant where it is made, and the other where it is used.
	opposite := map[opcode]opcode{opStore: opInvariant, opInvariant: opStore}
	if other, ok := opposite[in.op]; ok && in.at.base == p.arg {
		if slices.ContainsFunc(p.code, func(old *instruction) bool { return old.op == other && old.at == in.at }) {
			return errors.New("a field is taken for invariant, and also stored to; load it")
		}
	}
	return nil
}

// checkChange looks at set, setIf and advance, which change a value in place.
func checkChange(in *instruction) error {
	changes := in.dst != nil && in.dst.born < len(in.dst.p.code)
	if changes && (in.dst.kind == invariant || in.dst.isSplat()) {
		return errors.New("an invariant or a splat cannot be changed; make a variable of it")
	}
	return nil
}

func checkShift(in *instruction) error {
	if in.op != opShl && in.op != opShr {
		return nil
	}
	if by := in.args[1].n; by == 0 || by > 63 {
		return fmt.Errorf("a shift is by 1 to 63, not %d", int64(by))
	}
	return nil
}

func (p *program) checkVectors(in *instruction) error {
	if !in.isVector() {
		return nil
	}
	for i, v := range in.args {
		isFactor := i > 0 && slices.Contains([]opcode{opMul32, opMulHigh, opMulParts}, in.op)
		if v.madeBy == opSplat32 && !isFactor {
			return errors.New("a factor serves only as the argument of times32 or highTimes")
		}
	}
	switch in.op {
	case opMul:
		if !p.target.hasMul64 {
			return errors.New("these vectors have no 64-bit multiply; use times32, or multiplier for a constant")
		}
		return checkLanewise(in)
	case opAdd, opSub, opAnd, opOr, opXor, opMul32, opMulHigh, opMulParts, opMin32, opShrBy, opEqualLanes, opEvenLanes, opOddLanes:
		return checkLanewise(in)
	case opPermute:
		if in.args[0].isSplat() {
			return errors.New("a splat needs no packing")
		}
		return checkLanewise(in)
	case opLoad:
		if in.size != 1 && in.size != 8 {
			return fmt.Errorf("a vector loads lanes of 1 or 8 bytes, not %d", in.size)
		}
	case opStore:
		if in.size != 4 && in.size != 8 {
			return fmt.Errorf("a vector stores lanes of 4 or 8 bytes, not %d", in.size)
		}
	case opSplat, opSplat32, opEqualBytes, opLoadPairs, opPacking:
		if slices.ContainsFunc(in.args, func(v *value) bool { return v.kind == vector }) {
			return errors.New("this operation takes a word, not a vector")
		}
	case opShl, opShr, opIota, opMatch:
	default:
		return errors.New("this operation is for words only")
	}
	return nil
}

func checkLanewise(in *instruction) error {
	for _, v := range in.args {
		if v.kind != vector || v.width != in.args[0].width {
			return errors.New("the operands must be vectors of one width; put a word in every lane with lanes.of")
		}
	}
	return nil
}

// sourceLine is the line of the routine that is being recorded, passing over the files that record it.
func sourceLine() string {
	recorders := []string{"check.go", "program.go", "flow.go", "value.go", "lanes.go"}
	for depth := 0; ; depth++ {
		_, path, line, ok := runtime.Caller(depth)
		if file := filepath.Base(path); !ok || !slices.Contains(recorders, file) {
			return fmt.Sprintf("%s:%d", file, line)
		}
	}
}
