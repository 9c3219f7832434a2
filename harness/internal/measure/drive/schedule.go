package drive

import (
	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/tables"
)

// A schedule is one or more rounds, divided into the calls that a table gets.
type schedule struct {
	workload.Round
	steps []step
	// operations counts the replacing of a key as one, though that is two requests.
	operations int
	// present is how many of its deletes find their key.
	present int
	// relays has the gets whose tag comes from a put of the same schedule, in their order.
	relays []relay
}

// A step is requests lo to hi, which all have one operation or are interleaved.
type step struct {
	op     workload.Op
	lo, hi int
}

const interleaved = workload.Put + 1

type relay struct{ put, get int }

// leastRun is how many like requests are worth a loop of their own.
const leastRun = 16

// inOrder is the schedule of a table that takes one key at a time.
func inOrder(r workload.Round) schedule {
	s := schedule{Round: r, present: presentAtDeletes(r)}
	for _, run := range runsOf(r.Ops) {
		if run.hi-run.lo < leastRun {
			run.op = interleaved
		}
		if last := len(s.steps) - 1; last >= 0 && s.steps[last].op == run.op {
			s.steps[last].hi = run.hi
		} else {
			s.steps = append(s.steps, run)
		}
	}
	return s
}

// concatenate leaves out the relays.
func concatenate(parts []schedule) (s schedule) {
	for _, part := range parts {
		for _, own := range part.steps {
			s.steps = append(s.steps, step{own.op, len(s.Ops) + own.lo, len(s.Ops) + own.hi})
		}
		s.Ops, s.Places = append(s.Ops, part.Ops...), append(s.Places, part.Places...)
		s.Keys, s.Texts = append(s.Keys, part.Keys...), append(s.Texts, part.Texts...)
		s.Tags, s.Rows = append(s.Tags, part.Tags...), append(s.Rows, part.Rows...)
		s.operations += part.operations
		s.present += part.present
	}
	return s
}

func runsOf(ops []workload.Op) (runs []step) {
	for i, op := range ops {
		if i == 0 || op != ops[i-1] {
			runs = append(runs, step{op: op, lo: i})
		}
		runs[len(runs)-1].hi = i + 1
	}
	return runs
}

func presentAtDeletes(r workload.Round) (n int) {
	for i, op := range r.Ops {
		n += subject.Count(op == workload.Delete && r.Rows[i] != workload.NoRow)
	}
	return n
}

// A regrouper makes the schedules of a table that takes batches. It cuts a round into
// groups, and gives the table the gets of a group, then its deletes, and then its puts. A
// group ends where that would change the order of two requests for one key. So every answer
// stays the same, and the table never holds more keys than it would have.
type regrouper struct {
	contents workload.Contents
	// latest has the last operation on each key of the group, and puts the place of each
	// key's last put in the round.
	latest, puts tables.Map
}

func (g *regrouper) schedule(r workload.Round) schedule {
	s := schedule{Round: g.contents.MakeRound(len(r.Ops)), present: presentAtDeletes(r)}
	for lo := 0; lo < len(r.Ops); {
		hi := lo + g.groupLength(r.Slice(lo, len(r.Ops)))
		sortByOp(s.Slice(lo, hi), r.Slice(lo, hi))
		lo = hi
	}
	s.steps = runsOf(s.Ops)
	return s
}

// oneByOne is the schedule in which each request is a step of its own.
func oneByOne(r workload.Round) schedule {
	s := schedule{Round: r, present: presentAtDeletes(r)}
	for i, op := range r.Ops {
		s.steps = append(s.steps, step{op, i, i + 1})
	}
	return s
}

func (g *regrouper) relaysOf(r workload.Round) (relays []relay) {
	g.puts.Clear()
	for i, key := range r.Keys {
		if r.Ops[i] == workload.Put {
			g.puts.Put(key, uint64(i))
		} else if put, ok := g.puts.Get(key); ok && r.Ops[i] == workload.Get {
			relays = append(relays, relay{int(put), i})
		}
	}
	return relays
}

func (g *regrouper) groupLength(r workload.Round) int {
	length := len(r.Ops)
	for i, key := range r.Keys {
		if latest, _ := g.latest.Get(key); uint64(r.Ops[i]) < latest {
			length = i
			break
		}
		g.latest.Put(key, uint64(r.Ops[i]))
	}
	for _, key := range r.Keys[:length] { // quicker than Clear, for a short group
		g.latest.Delete(key)
	}
	return length
}

// sortByOp copies requests, and keeps the order of those with one operation.
func sortByOp(to, from workload.Round) {
	n := 0
	for op := workload.Get; op <= workload.Put; op++ {
		for i := range from.Ops {
			if from.Ops[i] != op {
				continue
			}
			to.Ops[n], to.Keys[n], to.Rows[n], to.Places[n] = op, from.Keys[i], from.Rows[i], from.Places[i]
			if from.Texts != nil {
				to.Texts[n] = from.Texts[i]
			}
			n++
		}
	}
}
