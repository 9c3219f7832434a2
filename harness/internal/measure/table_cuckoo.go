package measure

import (
	"math/bits"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/kernel"
	"github.com/sstperf/sstperf/internal/pages"
)

// Cuckoo gives each key two lines of four slots. A key goes to its first if it can, and a
// lookup reads the second only if it must, which saves more than prefetching both would.
var Cuckoo = register("cuckoo", kind{
	settle:    goWhenSingle,
	peakBytes: func(w Workload) int64 { return int64(w.Slots) * (abi.SlotBytes + 2) },
	make: func(t Table, w Workload, seed uint64) (subject, error) {
		c := &cuckoo{Table: t, kernel: kernel.Kernel(t.Kernel.kernel()), salt: abi.Salt(seed), memory: pages.Alloc(abi.WholeLines(w.Slots)*abi.SlotBytes, true)}
		c.lines = pages.As[abi.Line](c.memory)
		clear(c.memory) // takes the page faults
		return c, nil
	},
})

// A cuckoo stores hashes in place of keys, so that a move need not hash. The hash 0
// means empty, and its one key is kept aside.
type cuckoo struct {
	unlimited
	Table
	kernel  kernel.Kernel
	memory  []byte
	lines   []abi.Line
	salt    uint64
	keys    int
	zero    uint64
	hasZero bool
	search  []visited
}

const wholeWord = ^uint64(0)

func (c *cuckoo) len() int { return c.keys }

func (c *cuckoo) line(hash uint64, choice int) uint64 {
	if choice == 1 {
		hash = abi.SecondHash(hash)
	}
	return abi.Scale(hash, uint64(len(c.lines)))
}

func firstSlot(slots uint64) int { return bits.TrailingZeros64(slots) % abi.SlotsPerLine }

// find returns the line and slot of a hash other than 0, or nil.
func (c *cuckoo) find(hash uint64) (*abi.Line, int) {
	for choice := range 2 {
		l := &c.lines[c.line(hash, choice)]
		if same := l.Matches(hash, wholeWord); same != 0 {
			return l, firstSlot(same)
		}
	}
	return nil, 0
}

func (c *cuckoo) get(_ string, q *workload.Queries, i int) (uint64, bool) { return c.getOne(q.Keys[i]) }

func (c *cuckoo) getOne(key uint64) (uint64, bool) {
	hash := abi.Scramble(key, c.salt)
	if hash == 0 {
		return c.zero, c.hasZero
	}
	l := &c.lines[c.line(hash, 0)]
	if same := l.Matches(hash, wholeWord); same != 0 {
		return l.Values[firstSlot(same)], true
	}
	// No branch on the second line, so that the next lookup can start before it arrives.
	l = &c.lines[c.line(hash, 1)]
	same := l.Matches(hash, wholeWord)
	return l.Values[firstSlot(same)] & -abi.Bit(same != 0), same != 0
}

func (c *cuckoo) prefetches() bool { return c.Prefetch && len(c.lines) > abi.CachedLines }

func (c *cuckoo) lookup(_ string, q workload.Queries, a *answers) {
	if c.Batch == 1 {
		for i, key := range q.Keys {
			a.values[i], a.found[i] = c.getOne(key)
		}
		return
	}
	inBatches(len(q.Keys), min(c.Batch, abi.MaxGetKeys), func(lo, hi int) { c.getBatch(q.Keys[lo:hi], a.values[lo:hi], a.found[lo:hi]) })
}

// getBatch has the pipeline of Map's, and like that leaves the last few keys to single lookups.
func (c *cuckoo) getBatch(keys, values []uint64, found []bool) {
	done := len(keys) &^ (abi.GetStep - 1)
	if done > 0 {
		job := abi.Match{Lines: c.lines, Salt: c.salt, Keys: keys[:done], Values: values, Found: found, Prefetch: c.prefetches()}
		c.kernel.MatchLines(&job)
		if job.MetZero {
			done = 0
		}
	}
	for i := done; i < len(keys); i++ {
		values[i], found[i] = c.getOne(keys[i])
	}
}

// cuckooBlock keys are prefetched at once for writes: few enough that none is dropped.
const cuckooBlock = 32

// fetch prefetches one of the lines of each key.
func (c *cuckoo) fetch(choice, n int, key func(int) uint64) {
	if !c.prefetches() {
		return
	}
	var walks [cuckooBlock]uint64
	for i := range n {
		walks[i] = abi.LineWalk(c.line(abi.Scramble(key(i), c.salt), choice))
	}
	c.kernel.Prefetch(&abi.Prefetch{Table: &c.memory[0], Walks: walks[:n]})
}

func (c *cuckoo) place(line, hash, value uint64) bool {
	l := &c.lines[line]
	room := l.Matches(0, wholeWord)
	if room != 0 {
		l.Words[firstSlot(room)], l.Values[firstSlot(room)] = hash, value
	}
	return room != 0
}

// build tries other hashes for a small table, which can fail by chance well below the limit.
func (c *cuckoo) build(in *input) error {
	err := c.fill(in)
	for try := 0; err != nil && try < 4 && len(c.lines) < 1<<12; try++ {
		clear(c.memory)
		c.salt, c.hasZero = abi.Salt(c.salt), false
		err = c.fill(in)
	}
	return err
}

// fill takes the keys for distinct, as the probing tables do. In batches it fills the
// first lines before any second ones, as Map's bulk build does, which lookups gain by.
func (c *cuckoo) fill(in *input) (err error) {
	left := in.rows
	for choice := 0; choice < 2 && c.Batch > 1; choice++ {
		rows := left
		left = make([]uint32, 0, len(rows)/4)
		inBatches(len(rows), min(c.Batch, cuckooBlock), func(lo, hi int) {
			c.fetch(choice, hi-lo, func(i int) uint64 { return in.List[rows[lo+i]] })
			for _, row := range rows[lo:hi] {
				if hash := abi.Scramble(in.List[row], c.salt); hash == 0 || !c.place(c.line(hash, choice), hash, uint64(row)) {
					left = append(left, row)
				}
			}
		})
	}
	inBatches(len(left), min(c.Batch, cuckooBlock), func(lo, hi int) {
		for choice := range 2 {
			c.fetch(choice, hi-lo, func(i int) uint64 { return in.List[left[lo+i]] })
		}
		for i := lo; i < hi && err == nil; i++ {
			err = c.insert(in.List[left[i]], uint64(left[i]))
		}
	})
	c.keys = len(in.List)
	return err
}

// A visited line was reached by moving the key in a slot of an earlier one.
type visited struct {
	line         uint64
	parent, slot int32
	room         uint64
}

// mostVisited is enough for loads up to about 0.975. The limit of the scheme is 0.980.
const mostVisited = 1 << 13

// insert takes a key that is absent. It searches breadth first, which moves the
// fewest keys and has no branch between the four misses of a step.
func (c *cuckoo) insert(key, value uint64) error {
	hash := abi.Scramble(key, c.salt)
	if hash == 0 {
		c.zero, c.hasZero = value, true
		return nil
	}
	if c.place(c.line(hash, 0), hash, value) || c.place(c.line(hash, 1), hash, value) {
		return nil
	}
	c.search = append(c.search[:0], visited{line: c.line(hash, 0), parent: -1}, visited{line: c.line(hash, 1), parent: -1})
	for next := 0; next < len(c.search) && len(c.search) < mostVisited; next++ {
		from, start := c.search[next].line, len(c.search)
		for slot, word := range &c.lines[from].Words {
			to := c.line(word, 0) ^ c.line(word, 1) ^ from
			c.search = append(c.search, visited{to, int32(next), int32(slot), c.lines[to].Matches(0, wholeWord)})
		}
		for _, end := range c.search[start:] {
			if end.room == 0 {
				continue
			}
			// The shortest path has no line twice, so each move frees the slot for the next.
			for ; end.parent >= 0; end = c.search[end.parent] {
				l := &c.lines[c.search[end.parent].line]
				c.place(end.line, l.Words[end.slot], l.Values[end.slot])
				l.Words[end.slot] = 0
			}
			c.place(end.line, hash, value)
			return nil
		}
	}
	return errTooFull
}

// inWarmBatches looks each batch up first, which brings in the lines that write will need.
func (c *cuckoo) inWarmBatches(keys []uint64, write func(lo, hi int)) {
	if c.Batch == 1 || !c.prefetches() {
		write(0, len(keys))
		return
	}
	const warmKeys = 256 // whose lines fit in L1
	var values [warmKeys]uint64
	var found [warmKeys]bool
	inBatches(len(keys), min(c.Batch, warmKeys), func(lo, hi int) {
		c.getBatch(keys[lo:hi], values[:hi-lo], found[:hi-lo])
		write(lo, hi)
	})
}

func (c *cuckoo) put(w writes) (err error) {
	c.inWarmBatches(w.Keys, func(lo, hi int) {
		for i := lo; i < hi && err == nil; i++ {
			err = c.putOne(w.Keys[i], w.values[i])
		}
	})
	return err
}

func (c *cuckoo) remove(q workload.Queries) (present int) {
	c.inWarmBatches(q.Keys, func(lo, hi int) {
		for _, key := range q.Keys[lo:hi] {
			present += count(c.removeOne(key))
		}
	})
	return present
}

func (c *cuckoo) apply(ops []workload.Op, w writes, a *answers) (int, error) {
	return applyEach(c, ops, w.Keys, w.values, a)
}

func (c *cuckoo) putOne(key, value uint64) error {
	hash := abi.Scramble(key, c.salt)
	if hash == 0 {
		c.keys += count(!c.hasZero)
		return c.insert(key, value)
	}
	if l, slot := c.find(hash); l != nil {
		l.Values[slot] = value
		return nil
	}
	c.keys++
	return c.insert(key, value)
}

func (c *cuckoo) removeOne(key uint64) (present bool) {
	hash := abi.Scramble(key, c.salt)
	if hash == 0 {
		present = c.hasZero
		c.zero, c.hasZero = 0, false
	} else if l, slot := c.find(hash); l != nil {
		present = true
		l.Words[slot], l.Values[slot] = 0, 0
	}
	c.keys -= count(present)
	return present
}

func (c *cuckoo) describe(row results.Row, keys float64) {
	row.Set(results.BytesPerKey, float64(len(c.memory))/keys)
}

func (c *cuckoo) trace(_ string, q *workload.Queries, i int, visit func(int)) int {
	hash := abi.Scramble(q.Keys[i], c.salt)
	for choice := range 2 {
		line := c.line(hash, choice)
		for slot := range abi.SlotsPerLine {
			visit(int(line)*abi.LineBytes + 8*slot)
		}
		if c.lines[line].Matches(hash, wholeWord) != 0 {
			break
		}
	}
	return 0
}
