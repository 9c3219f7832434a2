package main

import "github.com/sstperf/sstperf/internal/abi"

// matchLines is GetBatch for a cuckoo table. It has the same pipeline and the same comparison, so
// that what sets the two apart is their design. Its guests are the keys that their first line lacks.
func matchLines(p *program) {
	g := newLookup(p)
	g.keyMask = g.of(p.wide(^uint64(0)))
	n, keys, zeros := p.length("Keys"), p.field("Keys").inRegister().at(0), p.variable(imm(0))
	scramble, zero := scrambler(g.lanes), g.of(imm(0))
	lines, homes := g.of(p.field("Lines")), g.factor(p.length("Lines"))

	g.throughHomes(n, func(s stage) {
		p.step("hash", "Hash the keys, and find their first lines.")
		g.prefetchArguments(s, keys)
		s.each(g.width, func(key int) {
			hash := scramble(g.load(8, s.in(keys, key)))
			p.store(8, s.in(g.wants, key), hash)
			p.store(8, s.in(g.places, key), hash.highTimes(homes).shr(32).shl(lineShift).add(lines))
			zeros.set(g.equal(hash, zero).or(zeros))
		})
	}, func(s stage) {
		p.step("readFirst", "Compare each hash with its first line.")
		s.each(1, func(key int) { g.match(s, key) })
	})
	p.store(1, p.member("MetZero"), p.flag(zeros.isNot(imm(0))))

	p.step("findSecond", "Find the second lines of the keys that were not there.")
	g.markMisses(n, nil)
	multiplier := p.wide(abi.Multiplier).inRegister()
	g.readGuestLines(g.listMarked(n, func(s stage) {
		line := fold(p.load(8, s.in(g.wants, 0))).mul(multiplier).highTimes(p.length("Lines")).shr(32)
		p.store(8, s.in(g.places, 0), line.shl(lineShift).add(p.field("Lines")))
	}))
}
