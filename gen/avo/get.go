package main

import (
	"math/bits"
	"reflect"

	"github.com/sstperf/sstperf/internal/abi"
)

// GetBatch is a pipeline. Each turn of its loop moves GetStep keys through every
// stage, each stage some keys behind the one before.
const (
	// storeLag lets stores reach the cache. A vector cannot be forwarded from
	// several stores, nor a word from the top half of a 512-bit one, and a load
	// that tries waits for every prefetch before it to finish its page walk.
	storeLag = 24
	// tagLag and lineLag give a prefetch time to arrive.
	tagLag  = 32
	lineLag = 64
	// ringKeys is the length of the rings that carry keys between stages.
	ringKeys = 256
	// keysAhead is how early the keys themselves are prefetched. The hardware
	// loses track of a stream amid so many scattered misses.
	keysAhead = 96
)

// The rings, as offsets in the kernel's stack buffer.
const (
	hashRing = iota * 8 * ringKeys
	// placeRing has a key's group, and later the offset of its line.
	placeRing
	tagRing
	ringBytes
)

// A stage is GetStep keys at one point of the pipeline.
type stage struct {
	p     *program
	first *value // index in the batch
	ring  *value
}

func (s stage) in(ring, key int) address { return s.ring.at(ring + 8*key) }

// each visits the stage's keys, so many at a time.
func (s stage) each(width int, visit func(key int)) {
	for key := 0; key < abi.GetStep; key += width {
		visit(key)
	}
}

// A step runs for the first keys of the batch, lag keys behind the step before.
type step struct {
	lag  int
	keys *value
	run  func(stage)
}

func pipeline(p *program, n *value, steps []step) {
	length := 0
	for _, s := range steps {
		length += s.lag
	}
	if length+abi.GetStep > ringKeys {
		panic("the pipeline is longer than its rings")
	}
	rings, i := p.define(word, instruction{op: opLocal, size: ringBytes}), p.variable(imm(0))
	p.while(i.below(n.add(imm(length))), func() {
		behind := 0
		for _, s := range steps {
			behind += s.lag
			first := i.sub(imm(behind)) // wraps to a huge number until the step starts
			p.when(first.below(s.keys), func() {
				s.run(stage{p, first, p.pointer(rings.element(first.and(imm(ringKeys-1)), 8))})
			})
		}
		i.advance(imm(abi.GetStep))
	})
}

// prefetcher is a stage that asks for the byte of table at each key's place.
func prefetcher(note string, table *value) func(stage) {
	return func(s stage) {
		s.p.step(note)
		table := table.inRegister()
		s.each(1, func(key int) { s.p.prefetch(table.element(s.p.load(8, s.in(placeRing, key)), 1)) })
	}
}

func getBatch(p *program) {
	l := p.widths()[0]
	keys, values, found, n := p.field("Keys"), p.field("Values"), p.field("Found"), p.length("Keys")
	tags, lines := p.field("Tags"), p.field("Lines")
	hashOf, groups := hasher(l), l.factor(p.length("Tags"))
	jump, shifts, spilled := l.table(p.member("Jumps")), l.of(imm(abi.Shifts-1)), l.of(imm(abi.Spilled))

	prefetched := p.load(1, p.member("Prefetch")).mul(n) // how many keys: all or none

	hash := func(s stage) {
		p.step("Hash the keys, and find their groups.")
		from := p.pointer(keys.element(s.first, 8))
		p.when(s.first.below(prefetched), func() {
			p.prefetchStream(from.at(8 * keysAhead))
			p.prefetchStream(values.element(s.first, 8))
			p.prefetchStream(found.element(s.first, 1).plus(abi.LineBytes))
		})
		s.each(l.width, func(key int) {
			h := hashOf(l.load(8, from.at(8*key)))
			p.store(8, s.in(hashRing, key), h)
			p.store(8, s.in(placeRing, key), h.highTimes(groups).shr(32))
		})
	}
	// Not a gather: that is slow on AMD and on patched Intel, and NEON has none.
	readTags := func(s stage) {
		p.step("Read the tags.")
		tags := tags.inRegister()
		s.each(1, func(key int) {
			p.store(8, s.in(tagRing, key), p.load(1, tags.element(p.load(8, s.in(placeRing, key)), 1)))
		})
	}
	locate := func(s stage) {
		p.step("Find the lines.")
		s.each(l.width, func(key int) {
			h, tag := l.load(8, s.in(hashRing, key)), l.load(8, s.in(tagRing, key))
			l.whenAnyZero(h, tag.xor(spilled), func() {
				p.store(1, p.arg.element(s.first.shr(bits.TrailingZeros(abi.RedoKeys)), 1).plus(p.member("Redo").offset), imm(1))
			})
			start := l.load(8, s.in(placeRing, key)).shr(1).add(jump(tag.shr(abi.ShiftBits))).add(tag)
			offset := h.times32(tag.or(shifts)).shl(32).shr(64 - abi.OffsetBits)
			p.store(8, s.in(placeRing, key), start.add(offset).shl(32).shr(32-bits.TrailingZeros(abi.LineBytes)))
		})
	}
	match := func(s stage) {
		p.step("Compare each hash with its line.")
		lines, values, found := lines.inRegister(), p.pointer(values.element(s.first, 8)), found.add(s.first)
		s.each(1, func(key int) {
			line := p.load(8, s.in(placeRing, key)).add(lines)
			p.store(1, found.at(key), l.match(line, s.in(hashRing, key), values.at(8*key)))
		})
	}

	pipeline(p, n, []step{
		{0, n, hash},
		{storeLag, prefetched, prefetcher("Prefetch the tags.", tags)},
		{tagLag, n, readTags},
		{storeLag, n, locate},
		{storeLag, prefetched, prefetcher("Prefetch the lines.", lines)},
		{lineLag, n, match},
	})

	p.step("Count the hits: multiplying sums eight flags in the top byte.")
	i, hits, ones := p.variable(imm(0)), p.variable(imm(0)), p.variable(imm(uint64(0x0101010101010101)))
	p.while(i.below(n), func() {
		hits.advance(p.load(8, found.element(i, 1)).mul(ones).shr(56))
		i.advance(imm(8))
	})
	p.store(8, p.member("Hits"), hits)
}

var lineValues = offsetOf(reflect.TypeFor[abi.Line](), "Values")

// match stores to out the value that a line holds for a hash, or 0, and returns
// 1 or 0 in the low byte for whether it holds one.
func (l lanes) match(line *value, hash, out address) *value {
	p := l.p
	if l.width > 1 {
		return p.define(word, instruction{op: opMatch, args: []*value{line}, at: hash, out: out})
	}
	h, slot := p.load(8, hash), p.variable(line)
	for i := 1; i < abi.SlotsPerLine; i++ {
		slot.setIf(h.is(p.load(8, line.at(8*i))), p.pointer(line.at(8*i)))
	}
	hit := p.flag(h.is(p.load(8, slot.at(0))))
	p.store(8, out, p.load(8, slot.at(lineValues)).mul(hit))
	return hit
}
