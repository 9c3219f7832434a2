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

// ofWordAt puts a word from memory in every lane.
func (l lanes) ofWordAt(a address) *value {
	if l.width == 1 {
		return l.p.load(8, a)
	}
	return l.define(instruction{op: opSplat, at: a})
}

func (l lanes) splat(op opcode, v *value) *value {
	if l.width == 1 {
		return v
	}
	return l.define(instruction{op: op, args: []*value{v}})
}

func (l lanes) define(in instruction) *value { return l.p.defineWide(vector, l.width, in) }

// counting is a variable that holds first, first+1, ... in its lanes.
func (l lanes) counting(first *value) *value {
	if l.width == 1 {
		return l.p.variable(first)
	}
	return l.define(instruction{op: opIota}).add(l.of(first))
}

// load reads one element of size bytes into each lane.
func (l lanes) load(size int, a address) *value {
	if l.width == 1 {
		return l.p.load(size, a)
	}
	return l.define(instruction{op: opLoad, size: size, at: a})
}

// equal returns a word with a bit for each lane in which x and y agree.
func (l lanes) equal(x, y *value) *value {
	if l.width == 1 {
		return l.p.flag(x.is(y))
	}
	return x.equalLanes(y)
}

// all has a bit for every lane.
func (l lanes) all() *value { return imm(1<<l.width - 1) }

// byteUnpacker returns a function that gives each lane one byte of a word, which has no more bytes than that.
func (l lanes) byteUnpacker() func(bytes *value) *value {
	if l.width == 1 {
		return func(bytes *value) *value { return bytes }
	}
	shifts, mask := l.counting(imm(0)).shl(log2(8)), l.of(imm(0xff))
	return func(bytes *value) *value { return l.of(bytes).shrBy(shifts).and(mask) }
}

// storeFlags writes a byte for each lane: 1 if it has a bit in chosen, and otherwise 0.
func (l lanes) storeFlags(a address, chosen *value) {
	p := l.p
	if l.width > 1 {
		const bitOfEachByte = 0x8040201008040201
		ownBits := chosen.mul(p.wide(eachByte)).and(p.wide(bitOfEachByte))
		chosen = ownBits.add(p.wide(0x7f * eachByte)).shr(7).and(p.wide(eachByte))
	}
	p.store(l.width, a, chosen)
}

// loadPairs reads 16 bytes for each lane, at an offset of its own from a, and returns their first and second words.
func (l lanes) loadPairs(a address, offset func(lane int) *value) (firsts, seconds *value) {
	if l.width == 1 {
		pair := a.element(offset(0), 1)
		return l.p.load(8, pair), l.p.load(8, pair.plus(8))
	}
	var ofParity [2]*value
	for parity := range ofParity {
		var offsets []*value
		for lane := parity; lane < l.width; lane += 2 {
			offsets = append(offsets, offset(lane))
		}
		ofParity[parity] = l.define(instruction{op: opLoadPairs, at: a, args: offsets})
	}
	return ofParity[0].binary(opEvenLanes, ofParity[1]), ofParity[0].binary(opOddLanes, ofParity[1])
}

// packer returns a function that brings the chosen lanes of a value to its front, and how many they are.
func (l lanes) packer(chosen *value) (pack func(*value) *value, count *value) {
	if l.width == 1 {
		return func(v *value) *value { return v }, chosen
	}
	order := l.define(instruction{op: opPacking, args: []*value{chosen}})
	count = l.p.define(word, instruction{op: opCount, args: []*value{chosen}})
	return func(v *value) *value { return v.binary(opPermute, order) }, count
}

// packedLanes lists the four lanes of a vector, with those first that have a bit in chosen.
func packedLanes(chosen int) []int {
	var first, rest []int
	for lane := range 4 {
		if chosen>>lane&1 != 0 {
			first = append(first, lane)
		} else {
			rest = append(rest, lane)
		}
	}
	return append(first, rest...)
}

// equalBytes compares 16 bytes with b, which is below 256, and returns a word with a bit for each that is equal.
func (l lanes) equalBytes(a address, b *value) *value {
	p := l.p
	if l.width > 1 {
		return p.define(word, instruction{op: opEqualBytes, at: a, args: []*value{b}})
	}
	pattern := b.mul(p.wide(eachByte))
	zeroBytes := func(x *value) *value {
		low := p.wide(0x7f * eachByte)
		tops := x.and(low).add(low).or(x).or(low).xor(imm(-1))
		return tops.shr(7).mul(p.wide(gatherBytes)).shr(56)
	}
	first := zeroBytes(p.load(8, a).xor(pattern))
	return zeroBytes(p.load(8, a.plus(8)).xor(pattern)).shl(8).or(first)
}

const (
	eachByte = uint64(0x0101010101010101)
	// gatherBytes times a word of bytes that are 0 or 1 has their eight bits in its top byte.
	gatherBytes = uint64(0x0102040810204080)
)

// multiplier returns a function that multiplies lanes by c, modulo 2^64. It may be
// given x>>32 if that is at hand, and otherwise nil.
func (l lanes) multiplier(c uint64) func(x, top *value) *value {
	if l.width == 1 || l.p.target.hasMul64 {
		whole := l.of(l.p.wide(c))
		return func(x, _ *value) *value { return x.mul(whole) }
	}
	low, high := l.factor(imm(c&0xffffffff)), l.factor(imm(c>>32))
	return func(x, top *value) *value {
		if l.p.target.neon {
			return l.p.define(vector, instruction{op: opMulParts, args: []*value{x, low, high}})
		}
		if top == nil {
			top = x.shr(32)
		}
		cross := top.times32(low).add(x.times32(high))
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
		p.countUp(i, end, l.width, prepare(l, i))
	}
}
