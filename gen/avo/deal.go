package main

import "github.com/sstperf/sstperf/internal/abi"

// deal appends each pair to its part. With thousands of parts, the hardware cannot
// follow their streams, so each store is followed by a prefetch of its part's next line.
func deal(p *program) {
	hashes, values := p.field("Hashes").inRegister(), p.field("Values").inRegister()
	pairs, next := p.field("Pairs").inRegister(), p.field("Next").inRegister()
	homes, n, i := p.field("Homes").inRegister(), p.length("Hashes").inRegister(), p.variable(imm(0))
	full := p.newLabel("full")
	p.countUp(i, n, 1, func() {
		hash := p.load(8, hashes.element(i, 8))
		part := hash.shr(32).mul(homes).shr(32 + log2(abi.PartLines))
		slot := p.load(8, next.element(part, 8))
		p.jumpIf(slot.shr(log2(abi.PartSlots)).isNot(part), full)
		p.jumpIf(slot.below(p.length("Pairs")).not(), full)
		pair := slot.shl(log2(abi.SlotBytes)).add(pairs)
		p.store(8, pair.at(0), hash)
		p.store(8, pair.at(8), p.load(8, values.element(i, 8)))
		p.store(8, next.element(part, 8), slot.add(imm(1)))
		p.prefetch(pair.at(abi.LineBytes))
	})
	p.label(full)
	p.store(8, p.member("Dealt"), i)
}
