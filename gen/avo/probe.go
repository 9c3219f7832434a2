package main

import (
	"reflect"

	"github.com/sstperf/sstperf/internal/abi"
)

func slotField(slot *value, name string) address {
	return slot.at(offsetOf(reflect.TypeFor[abi.Slot](), name))
}

func slotAt(table, position *value) *value { return position.shl(4).add(table) }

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
	p.while(i.below(n), func() {
		prefetchWalk(p, table, walks.element(i, 8))
		i.advance(imm(1))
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
	word                      *value
	walk                      address
}

func (v visit) answer(row, found *value) {
	index := v.p.load(2, v.walk.plus(indexByte))
	v.p.store(4, v.rows.element(index, 4), row)
	v.p.store(1, v.found.element(index, 1), found)
}

// requeue writes the walk after the unfinished ones. It stays there only if
// v.left is then advanced.
func (v visit) requeue(position *value) {
	v.p.store(8, v.words.element(v.left, 8), v.word)
	v.p.store(8, v.walks.element(v.left, 8), position.shl(abi.WalkPositionShift).or(v.p.load(4, v.walk)))
}

// pass visits every walk, with the slots of the next ProbeAhead in flight.
func pass(p *program, body func(v visit)) {
	v := visit{
		p: p, table: p.field("Slots"), rows: p.field("Rows"), found: p.field("Found"),
		words: p.variable(p.field("Words")), walks: p.variable(p.field("Walks")), left: p.variable(imm(0)),
	}
	n, lastAhead := p.length("Walks"), p.variable(imm(0))
	p.when(p.load(1, p.member("Prefetch")).isNot(imm(0)), func() {
		p.step("Fill the pipeline.")
		lead := p.variable(imm(abi.ProbeAhead)).min(n)
		prefetchWalks(p, v.table, v.walks, lead)
		lastAhead.set(n.sub(lead))
	})
	i := p.variable(imm(0))
	p.while(i.below(n), func() {
		v.walk = v.walks.element(i, 8)
		p.when(i.below(lastAhead), func() { prefetchWalk(p, v.table, v.walk.plus(8*abi.ProbeAhead)) })
		v.word = p.load(8, v.words.element(i, 8))
		body(v)
		i.advance(imm(1))
	})
	p.store(8, p.member("Left"), v.left)
}

// probeSlots has no branch on what it reads. Whether a probe hits is a coin
// toss, and a wrong guess costs more than the whole visit.
func probeSlots(p *program) {
	size, depth, step, spread := p.length("Slots"), p.field("Depth"), p.field("Step"), p.field("Spread")
	pass(p, func(v visit) {
		p.step("Compare the whole shaped key.")
		slot := slotAt(v.table, p.load(4, v.walk.plus(positionByte)))
		differs := p.load(2, slotField(slot, "Mark")).xor(p.load(2, v.walk.plus(markByte)))
		differs = differs.or(p.load(8, slotField(slot, "Word")).xor(v.word))
		hit := p.flag(differs.is(imm(0)))
		v.answer(p.load(4, slotField(slot, "Row")).mul(hit), hit)

		p.step("Go on unless it hit or the slot ends the search.")
		more := p.flag(depth.below(p.load(2, slotField(slot, "Reach")))).and(hit.xor(imm(1)))
		stride := v.word.low32().times32(spread).shr(32).add(step)
		v.requeue(stride.add(p.load(4, v.walk.plus(positionByte))).wrap(size))
		v.left.advance(more)
	})
}

func probeLines(p *program) {
	size := p.length("Slots")
	pass(p, func(v visit) {
		scan, other, leave, done := p.newLabel("scan"), p.newLabel("other"), p.newLabel("leave"), p.newLabel("done")
		position := p.load(4, v.walk.plus(positionByte))

		p.step("The depth is the distance from home.")
		depth := position.add(size).sub(v.word.shr(32).times32(size).shr(32)).wrap(size)
		depth = p.variable(imm(abi.MaxDepth)).min(depth)

		p.label(scan)
		slot := slotAt(v.table, position)
		p.jumpIf(p.load(8, slotField(slot, "Word")).isNot(v.word), other)
		p.jumpIf(p.load(2, slotField(slot, "Mark")).isNot(p.load(2, v.walk.plus(markByte))), other)
		p.step("A hit.")
		v.answer(p.load(4, slotField(slot, "Row")), imm(1))
		p.jump(done)

		p.label(other)
		p.jumpIf(depth.below(p.load(2, slotField(slot, "Reach"))).not(), done)
		depth.advance(imm(1))
		position.advance(imm(1))
		p.jumpIf(position.is(size), leave)
		p.jumpIf(position.and(imm(abi.SlotsPerLine-1)).isNot(imm(0)), scan)

		p.step("The next slot is on another line: leave it to the next pass.")
		p.label(leave)
		v.requeue(position.wrap(size))
		v.left.advance(imm(1))
		p.label(done)
	})
}
