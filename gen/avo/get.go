package main

import (
	"reflect"

	"github.com/sstperf/sstperf/internal/abi"
)

const (
	// storeLag lets stores reach the cache. A word cannot be forwarded from the top
	// half of a 512-bit store, and a load that tries waits for every prefetch before
	// it to finish its page walk.
	storeLag = 24
	// lineLag gives a prefetch time to arrive.
	lineLag = 64
	// keysAhead is how early the keys themselves are prefetched. The hardware
	// loses track of a stream amid so many scattered misses.
	keysAhead = 96
)

const (
	lineShift = 6
	// A guest's origin is index<<indexShift + the offset of its home + its tag.
	indexShift = 48
	// arrayBytes leaves room to round the guests up to a step, and keeps the
	// arrays from lying a multiple of 4 KiB apart.
	arrayBytes = 8 * (abi.MaxGetKeys + 5*abi.GetStep)
)

var lineValues = offsetOf(reflect.TypeFor[abi.Line](), "Values")

// A batchGet is the state of GetBatch: two passes of one pipeline, for all keys at
// home and then for those that were forwarded.
type batchGet struct {
	lanes
	lines, values, found *value
	// For each key in a pass, the word that it wants and the address of its line. The
	// first pass packs its guests in the room of the keys that are done.
	wants, places address
	// For each guest, the address of its line, and whether it was there.
	guestPlaces, guestHits address
}

func getBatch(p *program) {
	arrays := p.define(word, instruction{op: opLocal, size: 3*arrayBytes + arrayBytes/8})
	g := batchGet{
		lanes: p.widths()[0], lines: p.field("Lines"), values: p.field("Values"), found: p.field("Found"),
		wants: arrays.at(0), places: arrays.at(arrayBytes), guestPlaces: arrays.at(2 * arrayBytes), guestHits: arrays.at(3 * arrayBytes),
	}
	n, guests := p.length("Keys"), p.variable(imm(0))
	pipeline(p, n, step{0, g.findHomes}, step{storeLag, g.prefetcher(g.places)}, step{lineLag, g.homeReader(guests)})

	p.step("Round the guests up with some that lead to a line which exists.")
	last := stage{p, guests}
	last.each(1, func(key int) { p.store(8, last.in(g.places, key), g.lines) })
	pipeline(p, guests, step{0, g.findGuestLines}, step{storeLag, g.prefetcher(g.guestPlaces)}, step{lineLag, g.readGuestLines})

	g.deliver(guests)
	g.countHits(n)
}

func (g batchGet) whenPrefetching(body func()) {
	g.p.when(g.p.load(1, g.p.member("Prefetch")).isNot(imm(0)), body)
}

func (g batchGet) prefetcher(places address) func(stage) {
	return func(s stage) {
		g.p.step("Prefetch the lines.")
		g.whenPrefetching(func() {
			s.each(1, func(key int) { g.p.prefetch(g.p.load(8, s.in(places, key)).at(0)) })
		})
	}
}

func (g batchGet) findHomes(s stage) {
	p := g.p
	p.step("Hash the keys, and find their homes.")
	keys := p.field("Keys").inRegister().at(0)
	g.whenPrefetching(func() {
		p.prefetchStream(s.in(keys, keysAhead))
		p.prefetchStream(g.values.element(s.first, 8))
		p.prefetchStream(g.found.element(s.first, 1).plus(abi.LineBytes))
	})
	hashOf, homes := hasher(g.lanes), g.factor(p.field("Homes"))
	lines, keyMask, native := g.of(g.lines), g.of(p.field("KeyMask")), g.of(imm(abi.Native))
	s.each(g.width, func(key int) {
		hash := hashOf(g.load(8, s.in(keys, key)))
		p.store(8, s.in(g.places, key), hash.highTimes(homes).shr(32).shl(lineShift).add(lines))
		p.store(8, s.in(g.wants, key), hash.shl(abi.MarkBits).or(native).and(keyMask))
	})
}

func (g batchGet) homeReader(guests *value) func(stage) {
	p := g.p
	index := g.counting(imm(0)).shl(indexShift)
	return func(s stage) {
		s.each(g.width, func(key int) {
			p.step("Compare each word with its home.")
			want := g.load(8, s.in(g.wants, key))
			answer, hit, carrier := g.match(s.in(g.places, key), want, true)
			p.store(8, s.in(g.values.at(0), key), answer)
			g.storeFlags(g.found.element(s.first, 1).plus(key), hit)

			p.step("Read its forwarding tag, and keep it for later if that leads on.")
			p.when(p.length("Side").isNot(imm(0)), func() { carrier.set(g.sideCarrier(s.in(g.places, key), want)) })
			tag := g.unless(hit, g.choose(entryBit(want, 0), carrier, carrier.shl(abi.MarkBits)).shr(64-abi.MarkBits))
			origin := g.load(8, s.in(g.places, key)).add(tag).add(index)
			pack, count := g.packer(tag)
			p.store(8, stage{p, guests}.in(g.wants, 0), pack(want))
			p.store(8, stage{p, guests}.in(g.places, 0), pack(origin))
			guests.advance(count)
			index.advance(g.of(p.wide(uint64(g.width) << indexShift)))
		})
	}
}

// entryBit moves one bit of a word's entry to the top, as choose wants it.
func entryBit(want *value, bit int) *value { return want.shl(63 - abi.EntryShift - bit) }

// match returns the values that the lines at places hold for the words wanted, or 0,
// and whether they hold one. If asked, it also returns each line's word that carries
// the tag of the wanted one's entry.
func (g batchGet) match(places address, want *value, withCarrier bool) (answer, hit, carrier *value) {
	if g.width == 1 {
		return g.matchOne(g.p.load(8, places), want, withCarrier)
	}
	// Transposed, so that a vector has one slot of each line.
	lines, keyMask := g.addresses(places), g.of(g.p.field("KeyMask"))
	for slot := 0; slot < abi.SlotsPerLine; slot += 2 {
		even, odd := g.columns(lines, 8*slot)
		inEven, inOdd := even.and(keyMask).same(want), odd.and(keyMask).same(want)
		if withCarrier {
			if either := g.choose(entryBit(want, 1), odd, even); slot == 0 {
				carrier = either
			} else {
				carrier = g.choose(entryBit(want, 2), either, carrier)
			}
		}
		even, odd = g.columns(lines, lineValues+8*slot)
		if held, inEither := even.where(inEven).or(odd.where(inOdd)), inEven.or(inOdd); slot == 0 {
			answer, hit = held, inEither
		} else {
			answer, hit = answer.or(held), hit.or(inEither)
		}
	}
	return answer, hit, carrier
}

func (g batchGet) matchOne(line, want *value, withCarrier bool) (answer, hit, carrier *value) {
	p, keyMask := g.p, g.p.field("KeyMask").inRegister()
	holds := func(slot address) comparison { return p.load(8, slot).and(keyMask).is(want) }
	slot := p.variable(line)
	for i := 1; i < abi.SlotsPerLine; i++ {
		slot.setIf(holds(line.at(8*i)), p.pointer(line.at(8*i)))
	}
	if hit = p.flag(holds(slot.at(0))); withCarrier {
		carrier = p.load(8, line.element(want.shr(abi.EntryShift+1).and(imm(abi.SlotsPerLine-1)), 8))
	}
	return p.load(8, slot.at(lineValues)).mul(hit), hit, carrier
}

// sideCarrier is match's carrier for a table with a side array.
func (g batchGet) sideCarrier(places address, want *value) *value {
	const shrink = 4 // from a line's 64 bytes to its 4 of tags
	p := g.p
	side := p.field("Side").sub(g.lines.shr(shrink))
	var at []*value
	for _, line := range g.addresses(places) {
		at = append(at, line.shr(shrink).add(side))
	}
	if g.width == 1 {
		return p.load(1, at[0].element(want.shr(abi.EntryShift+1).and(imm(3)), 1)).shl(abi.TagShift)
	}
	tags := g.pairs(at, 0, 0).binary(opEvens, g.pairs(at, 1, 0))
	tags = g.choose(entryBit(want, 2), tags.shl(32), tags.shl(48))
	return g.choose(entryBit(want, 1), tags, tags.shl(8))
}

func (g batchGet) findGuestLines(s stage) {
	p := g.p
	p.step("Find the guests' lines.")
	jump, lines, size := g.table(p.member("Jumps")), g.of(g.lines), g.of(p.field("Homes").shl(lineShift))
	s.each(g.width, func(key int) {
		want, origin := g.load(8, s.in(g.wants, key)), g.load(8, s.in(g.places, key)).sub(lines)
		p.store(8, s.in(g.places, key), origin)
		tag := origin.and(g.of(imm(abi.MarkMask)))
		p.store(8, s.in(g.wants, key), want.xor(g.of(imm(abi.Native))).or(tag))

		window := jump(want.shr(abi.EntryShift).and(g.of(imm(abi.Entries - 1)))).shl(32).shr(32 - lineShift)
		window = window.add(origin.and(g.of(p.wide(1<<indexShift - abi.LineBytes))))
		wrapped := window.sub(size)
		p.store(8, s.in(g.guestPlaces, key), g.choose(wrapped, window, wrapped).add(tag.shl(lineShift)).add(lines))
	})
}

func (g batchGet) readGuestLines(s stage) {
	g.p.step("Compare each guest's word with its line.")
	s.each(g.width, func(key int) {
		answer, hit, _ := g.match(s.in(g.guestPlaces, key), g.load(8, s.in(g.wants, key)), false)
		g.p.store(8, s.in(g.wants, key), answer)
		g.storeFlags(g.guestHits.base.element(s.first, 1).plus(g.guestHits.offset+key), hit)
	})
}

// deliver is not a scatter: only AVX-512 has one, and it is no faster.
func (g batchGet) deliver(guests *value) {
	p := g.p
	p.step("Put the guests' answers in their places.")
	i, values, found := p.variable(imm(0)), g.values.inRegister(), g.found.inRegister()
	p.while(i.below(guests), func() {
		guest := stage{p, i}
		index := p.load(2, guest.in(g.places, 0).plus(indexShift/8))
		p.store(8, values.element(index, 8), p.load(8, guest.in(g.wants, 0)))
		p.store(1, found.element(index, 1), p.load(1, g.guestHits.base.element(i, 1).plus(g.guestHits.offset)))
		p.when(p.load(1, guest.in(g.places, 0)).and(imm(abi.MarkMask)).is(imm(abi.Spilled)), func() {
			p.store(1, p.arg.element(index.shr(log2(abi.RedoKeys)), 1).plus(p.member("Redo").offset), imm(1))
		})
		i.advance(imm(1))
	})
}

func (g batchGet) countHits(n *value) {
	p := g.p
	p.step("Count the hits: multiplying sums eight flags in the top byte.")
	i, hits, ones := p.variable(imm(0)), p.variable(imm(0)), p.variable(imm(uint64(0x0101010101010101)))
	p.while(i.below(n), func() {
		hits.advance(p.load(8, g.found.element(i, 1)).mul(ones).shr(56))
		i.advance(imm(8))
	})
	p.store(8, p.member("Hits"), hits)
}
