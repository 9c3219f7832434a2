package main

import (
	"reflect"

	"github.com/sstperf/sstperf/internal/abi"
)

func slotField(slot address, name string) address {
	return slot.plus(offsetOf(reflect.TypeFor[abi.Slot](), name))
}

func slotAt(table, position *value) address { return position.shl(4).add(table).at(0) }

// Parts of a walk in memory, which are cheaper to load than to unpack.
const (
	indexByte    = 0
	markByte     = abi.WalkMarkShift / 8
	positionByte = abi.WalkPositionShift / 8
)

func prefetchWalk(p *program, table *value, walk address) {
	p.prefetch(table.element(p.load(4, walk.plus(positionByte)).shl(4), 1))
}

func prefetchWalks(p *program, table, walks, n *value) {
	i := p.variable(imm(0))
	p.countUp(i, n, 1, func() {
		prefetchWalk(p, table, walks.element(i, 8))
	})
}

func prefetch(p *program) {
	prefetchWalks(p, p.variable(p.field("Table")), p.variable(p.field("Walks")), p.length("Walks"))
}

// A visit is one walk's turn in a pass.
type visit struct {
	p                         *program
	table, words, walks, left *value
	rows, found               *value
	index, word               *value
	walk                      address
}

func (v visit) answer(row, found *value) {
	index := v.p.load(2, v.walk.plus(indexByte))
	v.p.store(4, v.rows.element(index, 4), row)
	v.p.store(1, v.found.element(index, 1), found)
}

func (v visit) position() *value { return v.p.load(4, v.walk.plus(positionByte)) }
func (v visit) mark() *value     { return v.p.load(2, v.walk.plus(markByte)) }

// keep writes a walk after the unfinished ones, where it stays if more is 1.
func (v visit) keep(walk, more *value) {
	v.p.store(8, v.words.element(v.left, 8), v.word)
	v.p.store(8, v.walks.element(v.left, 8), walk)
	v.left.advance(more)
}

func (v visit) requeue(position, more *value) {
	v.keep(position.shl(abi.WalkPositionShift).or(v.p.load(4, v.walk)), more)
}

// ahead is how many walks early a slot is prefetched.
const ahead = 64

// pass visits every walk, with the slots of those to come in flight.
func pass(p *program, body func(v visit)) {
	v := visit{
		p: p, table: p.variable(p.field("Slots")), rows: p.field("Rows"), found: p.field("Found"),
		words: p.variable(p.field("Words")), walks: p.variable(p.field("Walks")), left: p.variable(imm(0)),
	}
	n, lastAhead := p.length("Walks"), p.variable(imm(0))
	p.when(p.load(1, p.member("Prefetch")).isNot(imm(0)), func() {
		p.step("Fill the pipeline.")
		lead := p.variable(imm(ahead)).min(n)
		prefetchWalks(p, v.table, v.walks, lead)
		lastAhead.set(n.sub(lead))
	})
	i := p.variable(imm(0))
	p.countUp(i, n, 1, func() {
		v.index, v.walk = i, v.walks.element(i, 8)
		p.when(i.below(lastAhead), func() { prefetchWalk(p, v.table, v.walk.plus(8*ahead)) })
		v.word = p.load(8, v.words.element(i, 8))
		body(v)
	})
	p.store(8, p.member("Left"), v.left)
}

// differs is zero if slot holds the whole shaped key.
func (v visit) differs(slot address, mark *value) *value {
	return v.p.load(2, slotField(slot, "Mark")).xor(mark).or(v.p.load(8, slotField(slot, "Word")).xor(v.word))
}

// No probe routine branches on what it reads. Whether a probe hits is a
// coin toss, and a wrong guess costs more than the whole visit.

// probeHomes is kept short. A prefetch that misses the TLB holds up retirement,
// so the fewer instructions between two, the more page walks run at once.
func probeHomes(p *program) {
	pass(p, func(v visit) {
		slot, walk := slotAt(v.table, v.position()), p.load(8, v.walk)
		hit := p.flag(v.differs(slot, v.mark()).is(imm(0)))
		p.store(4, v.rows.element(v.index, 4), p.load(4, slotField(slot, "Row")))
		p.store(1, v.found.element(v.index, 1), hit)
		v.keep(walk, hit.xor(imm(1)))
	})
}

func probeSlots(p *program) {
	size, depth, step, spread := p.length("Slots"), p.field("Depth"), p.field("Step"), p.field("Spread")
	pass(p, func(v visit) {
		p.step("Compare the slot.")
		slot := slotAt(v.table, v.position())
		hit := p.flag(v.differs(slot, v.mark()).is(imm(0)))
		v.answer(p.load(4, slotField(slot, "Row")).mul(hit), hit)

		p.step("Go on unless it hit or the slot ends the search.")
		more := p.flag(depth.below(p.load(2, slotField(slot, "Reach")))).and(hit.xor(imm(1)))
		stride := v.word.low32().times32(spread).shr(32).add(step)
		v.requeue(stride.add(v.position()).wrap(size), more)
	})
}

func probeLines(p *program) {
	const last = abi.SlotsPerLine - 1
	size := p.length("Slots")
	pass(p, func(v visit) {
		p.step("Compare all four slots. The answer stays negative unless one matches.")
		line, mark, answer := slotAt(v.table, v.position().and(imm(^last))), v.mark(), p.variable(imm(-1))
		for i := range abi.SlotsPerLine {
			slot := line.plus(i * abi.SlotBytes)
			answer.setIf(v.differs(slot, mark).is(imm(0)), p.load(4, slotField(slot, "Row")))
		}
		missed := answer.shr(63)
		hit := missed.xor(imm(1))
		v.answer(answer.mul(hit), hit)

		p.step("Go on unless it hit or a slot ends the search; depths are those at the last slot.")
		reach := p.load(2, slotField(line.plus(last*abi.SlotBytes), "Reach"))
		for i := range last {
			reach = reach.min(p.load(2, slotField(line.plus(i*abi.SlotBytes), "Reach")).add(imm(last - i)))
		}
		depth := v.position().add(size).sub(v.word.highTimes(size).shr(32)).wrap(size)
		depth = p.variable(imm(abi.MaxDepth)).min(depth).add(v.position().and(imm(last)).xor(imm(last)))
		more := p.flag(depth.below(reach)).and(missed)
		v.requeue(v.position().or(imm(last)).add(imm(1)).min(size).wrap(size), more)
	})
}
