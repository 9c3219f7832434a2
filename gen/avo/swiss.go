package main

import "github.com/sstperf/sstperf/internal/abi"

// These routines move the searches of a Swiss table between the two queues of abi.Swiss.

func swissStart(p *program) {
	keys, groups := p.field("Keys").inRegister(), openQueue(p, "ForGroups")
	p.sweep(p.length("Keys"), func(l lanes, i *value) func() {
		scramble, homes := scrambler(l), l.factor(p.field("Groups"))
		high, markBits := l.of(p.wide(0xffffffff<<abi.WalkPositionShift)), l.of(imm(0xff<<abi.WalkMarkShift))
		label, width := l.counting(i.add(imm(abi.ControlUsed<<abi.WalkMarkShift))), l.of(imm(l.width))
		return func() {
			p.step("hash", "Hash the keys, for their first groups and control bytes.")
			key := l.load(8, keys.element(i, 8))
			hash := scramble(key)
			control := hash.shr(abi.ControlShift - abi.WalkMarkShift).and(markBits)
			p.store(8, groups.column("Words", i), key)
			p.store(8, groups.column("Walks", i), hash.highTimes(homes).and(high).or(control).or(label))
			label.advance(width)
		}
	})
	groups.end.set(p.length("Keys"))
	groups.close()
}

// slotWalk leads to the first of a set of slots, in the group that starts at a slot.
func slotWalk(start, set, index *value) *value {
	position := set.or(imm(1 << abi.GroupSlots)).lowest().add(start)
	return movedTo(set.shl(abi.WalkMarkShift).or(index), position)
}

func swissGroups(p *program) {
	widest, slots := p.widths()[0], openQueue(p, "ForSlots")
	round{queue: "ForGroups", table: "Control"}.runSingly(p, func(v visit) {
		p.step("compare", "Compare the control bytes with the key's, and with that of an empty slot.")
		control := v.unit(v.position(0))
		set := widest.equalBytes(control, v.mark())
		isFull := p.flag(widest.equalBytes(control, p.variable(imm(0))).is(imm(0)))

		p.step("wait", "Wait for the first slot that may have the key, or else for the next group.")
		next := movedTo(v.label(), v.position(0).add(p.field("Step")).wrap(p.field("Groups")))
		walk := slotWalk(v.position(0).shl(log2(abi.GroupSlots)), set, v.index())
		mayHave := p.flag(set.isNot(imm(0)))
		slots.add(v.lanes, mayHave, entry{word: v.word(), walk: walk, open: next.mul(isFull)})
		v.keep(mayHave.xor(imm(1)).and(isFull), entry{word: v.word(), walk: next})
	})
	slots.close()
}

func swissSlots(p *program) {
	groups := openQueue(p, "ForGroups")
	round{queue: "ForSlots", table: "Slots"}.runSingly(p, func(v visit) {
		p.step("compare", "Compare the slot. That is seldom wrong for a hit, or right for a miss, so it may branch.")
		slot := v.unit(v.position(0))
		p.either("Hit", p.load(8, slot).is(v.word()), func() {
			index := v.index()
			p.store(8, p.field("Values").element(index, 8), p.load(8, fieldOf[abi.SwissSlot](slot, "Value")))
			p.store(1, p.field("Found").element(index, 1), imm(1))
		}, func() {
			p.step("wait", "Wait for the next slot that may have the key, or else for the next group.")
			set := v.mark().sub(imm(1)).and(v.mark())
			walk := slotWalk(v.position(0).and(imm(-abi.GroupSlots)), set, v.index())
			mayHave, nextGroup := p.flag(set.isNot(imm(0))), v.load("Open")
			groups.add(v.lanes, p.flag(nextGroup.isNot(imm(0))).and(mayHave.xor(imm(1))), entry{word: v.word(), walk: nextGroup})
			v.keep(mayHave, entry{word: v.word(), walk: walk, open: nextGroup})
		})
	})
	groups.close()
}
