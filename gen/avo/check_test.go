package main

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
)

func record(t target, write func(p *program)) *program {
	return newProgram(routine{name: "Trial", job: reflect.TypeFor[abi.Shape](), write: write}, t)
}

func TestWhatCannotBeCompiledIsAnError(t *testing.T) {
	cases := []struct {
		want  string
		write func(p *program, l lanes, x, w *value)
	}{
		{"lanes of 1 or 8 bytes, not 4", func(_ *program, l lanes, _, w *value) { l.load(4, w.at(0)) }},
		{"stores lanes of 4 or 8 bytes", func(p *program, _ lanes, x, w *value) { p.store(2, w.at(0), x) }},
		{"no 64-bit multiply", func(_ *program, _ lanes, x, _ *value) { x.mul(x) }},
		{"vectors of one width", func(_ *program, _ lanes, x, _ *value) { x.add(imm(1)) }},
		{"vectors of one width", func(_ *program, _ lanes, x, w *value) { w.xor(x) }},
		{"vectors of one width", func(p *program, _ lanes, x, w *value) { x.equalLanes(lanes{p, 2}.of(w)) }},
		{"words only", func(_ *program, _ lanes, x, _ *value) { x.min(x) }},
		{"words only", func(p *program, _ lanes, x, _ *value) { p.when(x.is(x), func() {}) }},
		{"takes a word", func(_ *program, l lanes, x, _ *value) { l.of(x) }},
		{"a factor serves only", func(_ *program, l lanes, x, w *value) { x.add(l.factor(w)) }},
		{"cannot be changed", func(_ *program, l lanes, x, w *value) { l.of(w).advance(x) }},
		{"cannot be changed", func(p *program, _ lanes, _, w *value) { p.field("K").set(w) }},
		{"also stored to", func(p *program, _ lanes, _, _ *value) { p.store(8, p.member("K"), p.field("K")) }},
		{"a shift is by 1 to 63", func(_ *program, _ lanes, _, w *value) { w.shl(64) }},
		{"cannot have 16 bytes", func(p *program, _ lanes, _, w *value) { p.load(8, w.element(w, 16)) }},
		{"cannot have 3 bytes", func(p *program, _ lanes, _, w *value) { p.load(3, w.at(0)) }},
		{"made of words", func(p *program, _ lanes, _, w *value) { p.load(8, w.element(imm(1), 8)) }},
		{"after the end of the branch", func(p *program, _ lanes, _, w *value) {
			var inner *value
			p.when(w.is(w), func() { inner = w.add(w) })
			inner.add(w)
		}},
	}
	for _, arch := range architectures {
		fourLanes := arch.targets[1]
		for _, c := range cases {
			p := record(fourLanes, func(p *program) {
				l, w := p.widths()[0], p.field("Keys").inRegister()
				c.write(p, l, l.load(8, w.at(0)), w)
			})
			if p.err == nil || !strings.Contains(p.err.Error(), c.want) || !strings.Contains(p.err.Error(), "check_test.go:") {
				t.Errorf("%s: got error %v; want %q, and the line", fourLanes.suffix, p.err, c.want)
			}
		}
	}
}

func TestWhileWorksOutItsConditionInEveryTurn(t *testing.T) {
	p := record(scalar, func(p *program) {
		i, n := p.variable(imm(0)), p.length("Keys")
		p.while(func() comparison { return i.xor(imm(4)).below(n) }, func() { i.advance(imm(4)) })
	})
	top := slices.IndexFunc(p.code, func(in *instruction) bool { return in.op == opLabel })
	var got []opcode
	for _, in := range p.code[top+1:] {
		got = append(got, in.op)
	}
	if want := []opcode{opAdd, opXor, opBranch, opLabel}; p.err != nil || !slices.Equal(got, want) {
		t.Errorf("the loop has opcodes %v and error %v; want %v", got, p.err, want)
	}
}
