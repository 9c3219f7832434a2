package main

// What lets lanes differ without a branch. With a width of one, a mask is a word
// that is 0 or 1.

// same is the mask of the lanes in which two vectors are equal.
func (v *value) same(w *value) *value {
	return v.p.define(mask, instruction{op: opSame, args: []*value{v, w}})
}

// where is a vector in the lanes of m, and 0 in the others.
func (v *value) where(m *value) *value { return v.binary(opWhere, m) }

// unless is 0 in the lanes of m, and v in the others.
func (l lanes) unless(m, v *value) *value {
	if l.width == 1 {
		return m.sub(imm(1)).and(v)
	}
	return v.binary(opUnless, m)
}

// choose is a where the top bit of sign is set, and otherwise b.
func (l lanes) choose(sign, a, b *value) *value {
	if l.width == 1 {
		chosen := l.p.variable(b)
		chosen.setIf(sign.shr(63).isNot(imm(0)), a)
		return chosen
	}
	return l.p.define(vector, instruction{op: opChoose, args: []*value{sign, a, b}})
}

// storeFlags writes a mask as one bool a lane.
func (l lanes) storeFlags(at address, m *value) {
	if l.width == 1 {
		l.p.store(1, at, m)
		return
	}
	bits := l.p.define(word, instruction{op: opBits, args: []*value{m}})
	for lane := 0; lane < l.width; lane += 4 {
		four := bits
		if lane > 0 {
			four = bits.shr(lane)
		} else if l.width > 4 {
			four = bits.and(imm(15))
		}
		// The multiply copies bit i to bit 8i.
		l.p.store(4, at.plus(lane), four.mul(imm(0x00204081)).and(imm(0x01010101)))
	}
}

// packer returns a function that moves to the front the lanes in which by, a small
// number, is not 0; and how many those are. The lanes after them are undefined.
func (l lanes) packer(by *value) (pack func(*value) *value, count *value) {
	p := l.p
	if l.width == 1 {
		return func(v *value) *value { return v }, p.flag(by.isNot(imm(0)))
	}
	kept := p.define(mask, instruction{op: opPositive, args: []*value{by}})
	bits := p.define(word, instruction{op: opBits, args: []*value{kept}})
	order := kept
	if !p.target.canPack {
		order = p.define(vector, instruction{op: opOrder, args: []*value{bits}})
	}
	return func(v *value) *value { return v.binary(opPack, order) }, p.define(word, instruction{op: opCount, args: []*value{bits}})
}

// orders has 32 bytes for each mask of four lanes: the indexes of the parts, each
// of size bytes, that packing moves to the front.
func orders(size int) (words []uint64) {
	for bits := range 16 {
		order := make([]uint64, 0, 4)
		for lane := range 4 {
			var indexes uint64
			for part := range 8 / size {
				indexes |= uint64(lane*8/size+part) << (8 * size * part)
			}
			if bits>>lane&1 == 1 {
				order = append(order, indexes)
			}
		}
		words = append(words, order[:4]...)
	}
	return words
}
