package main

import (
	"cmp"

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

const lineShift = 6

func valuesOf(line address) address { return fieldOf[abi.Line](line, "Values") }

// A batchGet is the state of GetBatch, which looks for all keys at home, and then
// for those that were forwarded. Vectors hash the keys and compare each line's
// words. Transposing the lines, to compare several keys at once, takes as many
// instructions and leaves the scalar units idle.
type batchGet struct {
	lanes
	values, found address
	keyMask       *value
	// These are the arrays of abi.Scratch.
	wants, places, tagPlaces, tagMasks, tags, marked, guests address
	// streams are the job's arrays of words to prefetch besides the keys, each at the place that is due with key 0.
	streams []address
	// flags is the job's array of bytes to prefetch, if it has one.
	flags *address
}

func getBatch(p *program) {
	g := newLookup(p)
	g.keyMask = g.of(p.field("KeyMask"))
	n := p.length("Keys")
	g.throughHomes(n, g.homeFinder(true), g.readHomes)
	g.markForwarded(n)
	g.readGuestLines(g.findGuestLines(n, func(s stage, _ *value) {
		p.store(1, p.member("Redo").element(s.first.shr(log2(abi.RedoKeys)), 1), imm(1))
	}))
	g.countHits(n)
}

// newLookup is for a job that has Values and Found to fill in.
func newLookup(p *program) batchGet {
	values, found := p.field("Values").inRegister().at(0), p.field("Found").inRegister().at(0)
	g := newBatchGet(p, p.scratch())
	g.values, g.found, g.streams, g.flags = values, found, []address{values}, &found
	return g
}

func newBatchGet(p *program, scratch func(array string) address) batchGet {
	return batchGet{
		lanes: p.widths()[0], wants: scratch("Wants"), places: scratch("Places"), marked: scratch("Marked"), guests: scratch("Guests"),
		tagPlaces: scratch("TagPlaces"), tagMasks: scratch("TagMasks"), tags: scratch("Tags"),
	}
}

func (g batchGet) whenPrefetching(body func()) {
	g.p.when(g.p.isSet("Prefetch"), body)
}

func (s stage) inRing() stage { return stage{s.p, s.first.and(imm(abi.RingKeys - 1))} }

// homeFinder returns the first step. Only that depends on whether a table has a side array, so it branches, if the table may have one.
func (g batchGet) homeFinder(mayHaveSide bool) func(stage) {
	p := g.p
	scramble, homes := scrambler(g.lanes), g.factor(p.field("Homes"))
	lines, one, keys := g.of(p.field("Lines")), g.of(imm(1)), p.field("Keys").inRegister().at(0)
	lowMask, toHighMask := g.of(imm(abi.MarkMask)), g.factor(imm(abi.MarkMask<<abi.MarkBits-abi.MarkMask))

	// Two bits of the entry choose the byte with the tag: one of four words' top bytes, or of four bytes of the side array.
	tagStart := p.field("Lines").add(imm(abi.TagShift / 8))
	if mayHaveSide {
		tagStart.setIf(p.length("Side").isNot(imm(0)), p.field("Side"))
	}
	tags, pairMask := g.of(tagStart), g.of(imm(3<<log2(8)))

	find := func(s stage, side bool) {
		ring := s.inRing()
		s.each(g.width, func(key int) {
			hash := scramble(g.load(8, s.in(keys, key)))
			want := hash.shl(abi.MarkBits).or(one).and(g.keyMask) // 1 is Native
			p.store(8, s.in(g.wants, key), want)

			home := hash.highTimes(homes).shr(32)
			offset := home.shl(lineShift)
			p.store(8, s.in(g.places, key), offset.add(lines))
			pair := want.shr(abi.EntryShift + 1 - log2(8)).and(pairMask)
			if side {
				offset, pair = home.shl(log2(4)), pair.shr(log2(8))
			}
			p.store(8, ring.in(g.tagPlaces, key), pair.add(offset).add(tags))
			p.store(8, ring.in(g.tagMasks, key), want.shr(abi.EntryShift).and(one).times32(toHighMask).add(lowMask))
		})
	}
	return func(s stage) {
		p.step("hash", "Hash the keys, and find their homes and tags.")
		g.prefetchArguments(s, keys)
		if !mayHaveSide {
			find(s, false)
			return
		}
		p.either("SideArray", p.length("Side").isNot(imm(0)), func() { find(s, true) }, func() { find(s, false) })
	}
}

func (g batchGet) prefetchArguments(s stage, keys address) {
	g.whenPrefetching(func() {
		g.p.prefetchStream(s.in(keys, keysAhead))
		for _, stream := range g.streams {
			g.p.prefetchStream(s.in(stream, 0))
		}
		if g.flags != nil {
			g.p.prefetchStream(s.byteIn(*g.flags, abi.LineBytes))
		}
	})
}

// throughHomes takes n keys through the steps that find their homes, prefetch them, and read them.
func (g batchGet) throughHomes(n *value, find, read func(stage)) {
	pipeline(g.p, n, step{0, find}, step{storeLag + g.burst() - abi.GetStep, g.prefetchHomes}, step{g.lead(), read})
}

// On Zen 3, the commonest CPU with AVX2 and no more, a prefetch holds up retirement until
// its page walk is done, so only those that stand close overlap. And it fills L1, whose
// queue drops it if too many are open. Hence that target's larger burst and shorter lead.
func (g batchGet) burst() int { return cmp.Or(g.p.target.burst, abi.GetStep) }
func (g batchGet) lead() int  { return cmp.Or(g.p.target.lead, lineLag) }

// paced visits each index below n, and prefetches its line some way before.
func (g batchGet) paced(n *value, line func(i *value) *value, visit func(i *value)) {
	p := g.p
	i, fetched, prefetched := p.variable(imm(0)), p.variable(imm(0)), p.load(1, p.member("Prefetch")).mul(n) // all or none
	p.while(func() comparison { return i.below(n) }, func() {
		end := i.add(imm(g.burst())).min(n)
		p.countUp(fetched, end.add(imm(g.lead())).min(prefetched), 1, func() {
			p.prefetch(line(fetched).at(0))
		})
		p.countUp(i, end, 1, func() {
			visit(i)
		})
	})
}

// prefetchHomes may run past the last key, to stale places, which is harmless.
func (g batchGet) prefetchHomes(s stage) {
	g.p.step("prefetchHomes", "Prefetch the homes.")
	g.whenPrefetching(func() {
		g.p.when(s.first.and(imm(g.burst()-1)).is(imm(0)), func() {
			for key := range g.burst() {
				g.p.prefetch(g.p.load(8, s.in(g.places, key)).at(0))
			}
		})
	})
}

func (g batchGet) readHomes(s stage) {
	p := g.p
	p.step("readHomes", "Compare each word with its home, and read its tag.")
	ring := s.inRing()
	s.each(1, func(key int) {
		g.match(s, key)
		p.store(1, s.byteIn(g.tags, key), g.tagByte(ring, key))
	})
}

// tagByte reads the byte that has a key's forwarding tag, without the other tag there.
func (g batchGet) tagByte(ring stage, key int) *value {
	p := g.p
	return p.load(1, p.load(8, ring.in(g.tagPlaces, key)).at(0)).and(p.load(8, ring.in(g.tagMasks, key)))
}

func (g batchGet) match(s stage, key int) { g.matchLine(g.p.load(8, s.in(g.places, key)), s, key) }

// matchLine answers one key from a line.
func (g batchGet) matchLine(line *value, s stage, key int) {
	p := g.p
	wanted, out := s.in(g.wants, key), [2]address{s.in(g.values, key), s.byteIn(g.found, key)}
	if g.width > 1 {
		p.emit(instruction{op: opMatch, args: []*value{line, g.keyMask}, at: wanted, out: out})
		return
	}
	want, slot := p.load(8, wanted), p.variable(line)
	holds := func(slot address) comparison { return p.load(8, slot).and(g.keyMask).is(want) }
	for i := 1; i < abi.SlotsPerLine; i++ {
		slot.setIf(holds(line.at(8*i)), p.pointer(line.at(8*i)))
	}
	hit := p.flag(holds(slot.at(0)))
	p.store(8, out[0], p.load(8, valuesOf(slot.at(0))).mul(hit))
	p.store(1, out[1], hit)
}

// mark marks the keys to which flags gives a byte of 1, eight at a time. It leaves
// a bitmap, and not a list, so that no store's address waits for a line.
func (g batchGet) mark(n *value, flags func(i *value) *value) {
	p := g.p
	gather, i := p.variable(imm(gatherBytes)), p.variable(imm(0))
	p.countUp(i, n.shr(3), 1, func() {
		p.store(1, g.marked.element(i, 1), flags(i).mul(gather).shr(56))
	})
	p.store(8, g.marked.element(i, 1), imm(0))
}

// markMisses marks the keys that were not found, and to which wanted, unless it is nil, gives a byte of 1.
func (g batchGet) markMisses(n *value, wanted func(i *value) *value) {
	ones := g.p.variable(imm(eachByte))
	g.mark(n, func(i *value) *value {
		missed := g.p.load(8, g.found.element(i, 8)).xor(ones)
		if wanted == nil {
			return missed
		}
		return missed.and(wanted(i))
	})
}

func (g batchGet) markForwarded(n *value) {
	p := g.p
	p.step("markForwarded", "Mark the keys that were not at home and have a tag.")
	nibbles := p.variable(imm(abi.MarkMask * eachByte))
	g.markMisses(n, func(i *value) *value {
		tags := p.load(8, g.tags.element(i, 8))
		tags = tags.shr(abi.MarkBits).or(tags).and(nibbles)
		p.store(8, g.tags.element(i, 8), tags)
		return tags.add(nibbles).shr(abi.MarkBits)
	})
}

// listMarked puts the marked keys in guests, has redirect change the place of each, and returns how many there are.
func (g batchGet) listMarked(n *value, redirect func(s stage)) (count *value) {
	p := g.p
	first, count := p.variable(imm(0)), p.variable(imm(0))
	p.countUp(first, n, 64, func() {
		marks := p.load(8, g.marked.element(first.shr(3), 1))
		p.while(func() comparison { return marks.isNot(imm(0)) }, func() {
			s := stage{p, marks.lowest().add(first)}
			marks.set(p.pointer(marks.at(-1)).and(marks))
			p.store(2, g.guests.element(count, 2), s.first)
			count.advance(imm(1))
			redirect(s)
		})
	})
	return count
}

// findGuestLines changes the place and the word of each marked key, and returns how many there are.
// It first calls spilled for a key whose tag leads to the spill.
func (g batchGet) findGuestLines(n *value, spilled func(s stage, want *value)) (count *value) {
	p := g.p
	p.step("findGuests", "Find their guest lines.")
	size := p.field("Homes").shl(lineShift)
	end := size.add(p.field("Lines"))
	return g.listMarked(n, func(s stage) {
		tag, want := p.load(1, s.byteIn(g.tags, 0)), p.load(8, s.in(g.wants, 0))
		p.when(tag.is(imm(abi.Spilled)), func() { spilled(s, want) })
		p.store(8, s.in(g.wants, 0), p.pointer(want.element(tag, 1).plus(-abi.Native)))
		jump := p.load(4, p.member("Jumps").element(want.shr(abi.EntryShift).and(imm(abi.Entries-1)), 4))
		window := jump.shl(lineShift).add(p.load(8, s.in(g.places, 0)))
		window.setIf(window.below(end).not(), window.sub(size))
		p.store(8, s.in(g.places, 0), tag.shl(lineShift).add(window))
	})
}

func (g batchGet) readGuestLines(count *value) {
	g.visitGuestLines(count, func(s stage) { g.match(s, 0) })
}

func (g batchGet) visitGuestLines(count *value, visit func(stage)) {
	p := g.p
	p.step("readGuests", "Prefetch those lines, and compare the guests' words with them.")
	guest := func(i *value) stage { return stage{p, p.load(2, g.guests.element(i, 2))} }
	g.paced(count, func(i *value) *value { return p.load(8, guest(i).in(g.places, 0)) }, func(i *value) { visit(guest(i)) })
}

func (g batchGet) countHits(n *value) {
	p := g.p
	p.step("countHits", "Count the hits: multiplying sums eight flags in the top byte.")
	i, hits, ones := p.variable(imm(0)), p.variable(imm(0)), p.variable(imm(eachByte))
	p.countUp(i, n, 8, func() {
		hits.advance(p.load(8, g.found.element(i, 1)).mul(ones).shr(56))
	})
	p.store(8, p.member("Hits"), hits)
}
