package main

// lanes is how many keys a stretch of code handles at once. With a width of
// one its values are plain words, so that one text of an algorithm gives the
// vector loop, its tail, and the scalar kernel.
type lanes struct {
	p     *program
	width int
}

// widths lists the target's vector width, if it has one, and then one.
func (p *program) widths() []lanes {
	if p.target.width == 1 {
		return []lanes{{p, 1}}
	}
	return []lanes{{p, p.target.width}, {p, 1}}
}

// of puts a word in every lane.
func (l lanes) of(v *value) *value { return l.splat(opSplat, v) }

// factor puts a word below 2^32 in every lane, as the argument of times32.
func (l lanes) factor(v *value) *value { return l.splat(opSplat32, v) }

func (l lanes) splat(op opcode, v *value) *value {
	if l.width == 1 {
		return v
	}
	return l.p.define(vector, instruction{op: op, args: []*value{v}})
}

// counting is a variable that holds first, first+1, ... in its lanes.
func (l lanes) counting(first *value) *value {
	if l.width == 1 {
		return l.p.variable(first)
	}
	return l.p.define(vector, instruction{op: opIota}).add(l.of(first))
}

// load reads one element of size bytes into each lane.
func (l lanes) load(size int, a address) *value {
	if l.width == 1 {
		return l.p.load(size, a)
	}
	return l.p.define(vector, instruction{op: opLoad, size: size, at: a})
}

// multiplier returns a function that multiplies lanes by c, modulo 2^64.
func (l lanes) multiplier(c uint64) func(*value) *value {
	if l.width == 1 || l.p.target.hasMul64 {
		whole := l.of(l.p.wide(c))
		return func(x *value) *value { return x.mul(whole) }
	}
	low, high := l.factor(imm(c&0xffffffff)), l.factor(imm(c>>32))
	return func(x *value) *value {
		if l.p.target.neon {
			return l.p.define(vector, instruction{op: opMulParts, args: []*value{x, low, high}})
		}
		cross := x.highTimes(low).add(x.times32(high))
		return cross.shl(32).add(x.times32(low))
	}
}

// sweep runs a loop over the indexes below n: whole vectors first, then one at
// a time. For each width, prepare sets up what is constant and returns the body.
func (p *program) sweep(n *value, prepare func(l lanes, i *value) (body func())) {
	i := p.variable(imm(0))
	for _, l := range p.widths() {
		end := n
		if l.width > 1 {
			end = n.and(imm(-l.width))
		}
		body := prepare(l, i)
		p.while(i.below(end), func() {
			body()
			i.advance(imm(l.width))
		})
	}
}

// table returns a function that looks lanes up in an array of eight uint32s.
// The high half of a vector's result is undefined.
func (l lanes) table(at address) func(index *value) *value {
	p := l.p
	if l.width == 1 {
		return func(index *value) *value { return p.load(4, at.base.element(index, 4).plus(at.offset)) }
	}
	table := p.define(vector, instruction{op: opTable, at: at})
	if p.target.neon { // it looks up bytes, so an index becomes those of four
		spread, steps := l.factor(imm(0x04040404)), l.of(imm(0x03020100))
		return func(index *value) *value { return index.times32(spread).add(steps).binary(opLookup, table) }
	}
	return func(index *value) *value { return index.binary(opLookup, table) }
}

// addresses loads one word for each lane.
func (l lanes) addresses(at address) (each []*value) {
	for lane := range l.width {
		each = append(each, l.p.load(8, at.plus(8*lane)))
	}
	return each
}

// pairs loads 16 bytes at an offset from every other address, starting with first.
// It is not a gather: that is slow on AMD and on patched Intel, and NEON has none.
func (l lanes) pairs(addresses []*value, first, offset int) *value {
	in := instruction{op: opPairs, at: address{offset: offset}}
	for lane := first; lane < l.width; lane += 2 {
		in.args = append(in.args, addresses[lane])
	}
	return l.p.define(vector, in)
}

// columns loads into each lane the word at an offset from its address, and the next.
func (l lanes) columns(addresses []*value, offset int) (at, next *value) {
	a, b := l.pairs(addresses, 0, offset), l.pairs(addresses, 1, offset)
	return a.binary(opEvens, b), a.binary(opOdds, b)
}
