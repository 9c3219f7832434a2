package main

import "github.com/sstperf/sstperf/internal/abi"

const (
	// A round prefetches walkBurst walks at once, and walkLead walks before it visits them.
	walkBurst = 16
	walkLead  = 80
)

func prefetchWalk(p *program, table *value, walk address) {
	p.prefetch(table.element(p.load(4, fieldOf[Walk](walk, "Position")).shl(log2(abi.SlotBytes)), 1))
}

func prefetch(p *program) {
	table, walks, i := p.field("Table").inRegister(), p.field("Walks").inRegister(), p.variable(imm(0))
	p.countUp(i, p.length("Walks"), 1, func() { prefetchWalk(p, table, walks.element(i, 8)) })
}

// A queue is an abi.Waiting of the job, to which walks are being added.
type queue struct {
	p              *program
	arrays, end    *value
	count, fetched address
}

// openQueue starts at the queue's end. The caller must close it.
func openQueue(p *program, name string) queue {
	member := func(part string) address { return fieldOf[abi.Waiting](p.member(name), part) }
	q := queue{p: p, arrays: p.load(8, member("Queue")), count: member("Len"), fetched: member("Fetched")}
	q.end = p.load(8, q.count)
	return q
}

func (q queue) close() { q.p.store(8, q.count, q.end) }

// column is the address of entry i in one of the queue's arrays.
func (q queue) column(name string, i *value) address {
	return fieldOf[abi.Queue](q.arrays.element(i, 8), name)
}

// An entry is what walks have in the columns of a queue. A column that is nil is not written.
type entry struct{ word, walk, open *value }

// add appends the lanes that have a bit in chosen. It writes the others too, for the next to overwrite.
func (q queue) add(l lanes, chosen *value, e entry) {
	pack, count := l.packer(chosen)
	write := func(column string, v *value) {
		if v != nil {
			q.p.store(8, q.column(column, q.end), pack(v))
		}
	}
	write("Words", e.word)
	write("Walks", e.walk)
	write("Open", e.open)
	q.end.advance(count)
}

// A visit is the turn of one or more walks in a round, a lane each. See abi.Probe.
type visit struct {
	lanes
	// The queue's end is after the walks that go on, and at is the index of the first being visited.
	queue     queue
	at, table *value
}

func (v visit) load(column string) *value { return v.lanes.load(8, v.queue.column(column, v.at)) }
func (v visit) word() *value              { return v.load("Words") }
func (v visit) walk() *value              { return v.load("Walks") }

func (v visit) positions() *value {
	if v.width == 1 {
		return v.position(0)
	}
	return v.walk().shr(abi.WalkPositionShift)
}

// label is the half of each walk that is not its position.
func (v visit) label() *value {
	if v.width == 1 {
		return v.part(4, 0, "Index")
	}
	return v.walk().and(v.of(imm(1<<abi.WalkPositionShift - 1)))
}

// These give parts of one lane's walk, as words. They are cheaper to load than to unpack.
func (v visit) position(lane int) *value { return v.part(4, lane, "Position") }
func (v visit) mark() *value             { return v.part(2, 0, "Mark") }
func (v visit) index() *value            { return v.part(2, 0, "Index") }

func (v visit) part(size, lane int, field string) *value {
	return v.p.load(size, fieldOf[Walk](v.queue.column("Walks", v.at), field).plus(8*lane))
}

// unit is the address of the table's 16 bytes at a position.
func (v visit) unit(position *value) address {
	return v.table.element(position.shl(log2(abi.SlotBytes)), 1)
}

// keep makes the chosen walks go on to the next round.
func (v visit) keep(chosen *value, e entry) { v.queue.add(v.lanes, chosen, e) }

func movedTo(label, position *value) *value { return position.shl(abi.WalkPositionShift).or(label) }

// A round names a queue of the job, and the table that its walks visit.
type round struct{ queue, table string }

// runSingly visits one walk at a time.
func (r round) runSingly(p *program, body func(visit)) {
	r.run(p, []lanes{{p, 1}}, func(v visit) func() { return func() { body(v) } })
}

// run visits walks in lanes of the first width while it can, and the rest in the next. For each
// width, prepare sets up what is constant and returns the body.
func (r round) run(p *program, widths []lanes, prepare func(visit) (body func())) {
	v := visit{lanes: widths[0], queue: openQueue(p, r.queue), at: p.variable(imm(0)), table: p.field(r.table).inRegister()}
	v.queue.end.set(imm(0))
	length := func() *value { return p.load(8, v.queue.count) }
	for _, v.lanes = range widths {
		whole := func() *value { return length().and(imm(-v.width)) }
		if v.width == widths[0].width {
			p.step("round", "Visit the walks in order, a burst at a time.")
		} else {
			p.step("tail", "Visit the walks that do not fill a vector.")
		}
		p.when(v.at.below(whole()), func() {
			body := prepare(v)
			p.steps.unclaimed = true // the loop has the step's name too
			p.while(func() comparison { return v.at.below(whole()) }, func() {
				end := whole()
				p.when(p.isSet("Prefetch"), func() {
					v.prefetchAhead(length(), v.width == widths[0].width)
					end.set(v.at.add(imm(walkBurst)).min(end))
				})
				p.countUp(v.at, end, v.width, body)
			})
		})
	}
	p.step("carryOver", "The walks that were prefetched beyond this round are the first of the next.")
	p.when(p.isSet("Prefetch"), func() { p.store(8, v.queue.fetched, p.load(8, v.queue.fetched).sub(length())) })
	v.queue.close()
}

// prefetchAhead counts the walks of the next round as following the n of this one. The tail of a round has too few for bursts.
func (v visit) prefetchAhead(n *value, inBursts bool) {
	p := v.p
	p.step("prefetchRound", "Prefetch for this round.")
	fetched, due := p.load(8, v.queue.fetched), v.at.add(imm(walkBurst+walkLead))
	if inBursts {
		end := due.min(n)
		p.while(func() comparison { return fetched.add(imm(walkBurst - 1)).below(end) }, func() {
			for i := range walkBurst {
				prefetchWalk(p, v.table, v.queue.column("Walks", fetched).plus(8*i))
			}
			fetched.advance(imm(walkBurst))
		})
	}
	p.when(due.below(n).not(), func() {
		p.countUp(fetched, n, 1, func() { prefetchWalk(p, v.table, v.queue.column("Walks", fetched)) })

		p.step("prefetchNext", "Prefetch for the next round.")
		next := fetched.sub(n)
		p.countUp(next, due.sub(n).min(v.queue.end), 1, func() { prefetchWalk(p, v.table, v.queue.column("Walks", next)) })
		fetched.set(next.add(n))
	})
	p.store(8, v.queue.fetched, fetched)
}
