package measure

import (
	"math/bits"
	"sync"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/kernel"
	"github.com/sstperf/sstperf/internal/pages"
)

// Swiss has a control byte for each slot, in groups of 16 before all the slots, as
// in Abseil. Its steps from group to group grow by one.
var Swiss = register("swiss", kind{
	settle: goWhenSingle,
	// Twice, for the rebuild that clears out what churn has deleted.
	peakBytes: func(w Workload) int64 { return 2 * int64(w.Slots) * (abi.SlotBytes + 1) },
	make: func(t Table, w Workload, seed uint64) (subject, error) {
		s := &swiss{Table: t, kernel: kernel.Kernel(t.Kernel.kernel()), salt: abi.Salt(seed), groups: uint64(w.Slots+abi.GroupSlots-1) / abi.GroupSlots}
		s.allocate()
		return s, nil
	},
})

// A control byte is one of these, or abi.ControlUsed with seven bits of the hash.
const (
	swissEmpty = iota
	swissDeleted
)

type swiss struct {
	unlimited
	Table
	kernel          kernel.Kernel
	memory, control []byte
	spare           []byte // the memory before the last rebuild, and for the next
	slots           []abi.SwissSlot
	salt, groups    uint64
	keys, deleted   int
}

// allocate empties the table into its spare memory, or into new.
func (s *swiss) allocate() {
	slots := int(s.groups) * abi.GroupSlots
	controlBytes := (slots + abi.LineBytes - 1) &^ (abi.LineBytes - 1)
	s.memory, s.spare = s.spare, s.memory
	if s.memory == nil {
		s.memory = pages.Alloc(controlBytes+slots*abi.SlotBytes, true)
	}
	s.control = s.memory[:controlBytes]
	s.slots = pages.As[abi.SwissSlot](s.memory[controlBytes:])
	s.keys = 0
	s.deleted = 0
	clear(s.memory) // takes the page faults
}

func (s *swiss) len() int { return s.keys }

func (s *swiss) split(key uint64) (group uint64, control byte) {
	return abi.SwissSplit(abi.Scramble(key, s.salt), s.groups)
}

// distance is how far a step goes. It ends at 1, since growing steps cover only a power of two of groups.
func (s *swiss) distance(step uint64) uint64 {
	if step > s.groups {
		return 1
	}
	return step
}

func (s *swiss) next(group, step uint64) uint64 {
	group += s.distance(step)
	return min(group, group-s.groups)
}

func (s *swiss) group(group uint64) abi.Group { return abi.GroupAt(s.control, group) }

// slotOf returns the first of a set of slots.
func slotOf(group, set uint64) uint64 {
	return group*abi.GroupSlots + uint64(bits.TrailingZeros64(set))
}

// find calls visit, unless nil, with the offset of each read.
func (s *swiss) find(key uint64, visit func(int)) (slot uint64, found bool) {
	group, control := s.split(key)
	for step := uint64(1); step <= 2*s.groups; step++ {
		g := s.group(group)
		if visit != nil {
			visit(int(group) * abi.GroupSlots)
		}
		for set := g.Having(control); set != 0; set &= set - 1 {
			slot = slotOf(group, set)
			if visit != nil {
				visit(len(s.control) + int(slot)*abi.SlotBytes)
			}
			if s.slots[slot].Key == key {
				return slot, true
			}
		}
		if g.Having(swissEmpty) != 0 {
			break
		}
		group = s.next(group, step)
	}
	return 0, false
}

func (s *swiss) get(_ string, q *workload.Queries, i int) (uint64, bool) { return s.getOne(q.Keys[i]) }

func (s *swiss) getOne(key uint64) (uint64, bool) {
	if slot, found := s.find(key, nil); found {
		return s.slots[slot].Value, true
	}
	return 0, false
}

// swissBlock keys are looked up, or inserted, together.
const swissBlock = abi.MaxShapeKeys

// swissQueues are pooled, because readers run concurrently and they are too large to clear on a stack.
var swissQueues = sync.Pool{New: func() any { return new([2]abi.Queue) }}

func (s *swiss) prefetches() bool { return s.Prefetch && len(s.memory) > abi.CachedLines*abi.LineBytes }

// start makes every key wait for its first group.
func (s *swiss) start(job *abi.Swiss, queues *[2]abi.Queue, keys []uint64) {
	job.Control, job.Slots, job.Salt, job.Groups = s.control, s.slots, s.salt, s.groups
	job.ForGroups.Queue, job.ForSlots.Queue = &queues[0], &queues[1]
	job.Keys, job.Prefetch = keys, s.prefetches()
	s.kernel.SwissStart(job)
}

func (s *swiss) lookup(_ string, q workload.Queries, a *answers) {
	if s.Batch == 1 {
		for i, key := range q.Keys {
			a.values[i], a.found[i] = s.getOne(key)
		}
		return
	}
	inBatches(len(q.Keys), min(s.Batch, swissBlock), func(lo, hi int) { s.getBlock(q.Keys[lo:hi], a.values[lo:hi], a.found[lo:hi]) })
}

// getBlock reads a group for every search, then the slots of those groups that may have the keys, and so on.
func (s *swiss) getBlock(keys, values []uint64, found []bool) {
	clear(values)
	clear(found)
	queues := swissQueues.Get().(*[2]abi.Queue)
	defer swissQueues.Put(queues)
	job := abi.Swiss{Values: values, Found: found}
	s.start(&job, queues, keys)
	for step := uint64(1); job.ForGroups.Len > 0 && step <= 2*s.groups; step++ {
		job.Step = s.distance(step)
		s.kernel.SwissGroups(&job)
		for job.ForSlots.Len > 0 {
			s.kernel.SwissSlots(&job)
		}
	}
}

// fetch is called for each i in turn, and keeps the prefetches some way ahead of it.
func (s *swiss) fetch(table []byte, walks []uint64, i int) {
	if i%abi.FetchStep == 0 && s.prefetches() {
		s.kernel.Prefetch(&abi.Prefetch{Table: &table[0], Walks: abi.Ahead(walks, i)})
	}
}

// claim marks the first free slot of a key that is absent.
func (s *swiss) claim(group uint64, control byte) (slot uint64, err error) {
	for step := uint64(1); step <= 2*s.groups; step++ {
		if free := s.group(group).Free(); free != 0 {
			slot = slotOf(group, free)
			s.deleted -= int(s.control[slot]) // swissDeleted is 1
			s.control[slot] = control
			s.keys++
			return slot, nil
		}
		group = s.next(group, step)
	}
	return 0, errTooFull
}

// build takes the keys for distinct, as the probing tables do.
func (s *swiss) build(in *input) error { return s.insert(in.List, in.values) }

func (s *swiss) insert(keys, values []uint64) (err error) {
	if s.Batch == 1 || len(keys) == 1 {
		for i := 0; i < len(keys) && err == nil; i++ {
			var slot uint64
			slot, err = s.claim(s.split(keys[i]))
			s.slots[slot] = abi.SwissSlot{Key: keys[i], Value: values[i]}
		}
		return err
	}
	queues := swissQueues.Get().(*[2]abi.Queue)
	defer swissQueues.Put(queues)
	inBatches(len(keys), min(s.Batch, swissBlock), func(lo, hi int) {
		if err == nil {
			err = s.insertBlock(queues, keys[lo:hi], values[lo:hi])
		}
	})
	return err
}

// insertBlock claims the control bytes of all keys, and then writes their slots.
func (s *swiss) insertBlock(queues *[2]abi.Queue, keys, values []uint64) error {
	s.start(new(abi.Swiss), queues, keys)
	groups, slots := queues[0].Walks[:len(keys)], queues[1].Walks[:len(keys)]
	for i, walk := range groups {
		s.fetch(s.control, groups, i)
		slot, err := s.claim(abi.Position(walk), byte(abi.Mark(walk)))
		if err != nil {
			return err
		}
		slots[i] = abi.Walk(slot, 0, 0)
	}
	for i, walk := range slots {
		s.fetch(s.memory[len(s.control):], slots, i)
		s.slots[abi.Position(walk)] = abi.SwissSlot{Key: keys[i], Value: values[i]}
	}
	return nil
}

// inWarmBatches looks each batch up first, which brings in the lines that write will need.
func (s *swiss) inWarmBatches(keys []uint64, write func(lo, hi int)) {
	if s.Batch == 1 {
		write(0, len(keys))
		return
	}
	var values [swissBlock]uint64
	var found [swissBlock]bool
	inBatches(len(keys), min(s.Batch, swissBlock), func(lo, hi int) {
		s.getBlock(keys[lo:hi], values[:hi-lo], found[:hi-lo])
		write(lo, hi)
	})
}

func (s *swiss) put(w writes) (err error) {
	s.inWarmBatches(w.Keys, func(lo, hi int) {
		for i := lo; i < hi && err == nil; i++ {
			err = s.putOne(w.Keys[i], w.values[i])
		}
	})
	return err
}

func (s *swiss) remove(q workload.Queries) (present int) {
	s.inWarmBatches(q.Keys, func(lo, hi int) {
		for _, key := range q.Keys[lo:hi] {
			present += count(s.removeOne(key))
		}
	})
	return present
}

func (s *swiss) apply(ops []workload.Op, w writes, a *answers) (int, error) {
	return applyEach(s, ops, w.Keys, w.values, a)
}

func (s *swiss) putOne(key, value uint64) error {
	if slot, present := s.find(key, nil); present {
		s.slots[slot].Value = value
		return nil
	}
	if 2*s.deleted > len(s.slots)-s.keys {
		if err := s.rebuild(); err != nil {
			return err
		}
	}
	slot, err := s.claim(s.split(key))
	s.slots[slot] = abi.SwissSlot{Key: key, Value: value}
	return err
}

func (s *swiss) removeOne(key uint64) bool {
	slot, present := s.find(key, nil)
	if present {
		// A search may have passed a full group, so its slots cannot become empty.
		s.control[slot] = byte(abi.Bit(s.group(slot/abi.GroupSlots).Having(swissEmpty) == 0))
		s.keys--
		s.deleted += int(s.control[slot])
	}
	return present
}

// rebuild clears out the deleted slots once they are half of the room. It streams,
// since keys stay near where they were.
func (s *swiss) rebuild() (err error) {
	old := *s
	s.allocate()
	for i := 0; i < len(old.slots) && err == nil; i++ {
		if old.control[i] > swissDeleted {
			var slot uint64
			slot, err = s.claim(s.split(old.slots[i].Key))
			s.slots[slot] = old.slots[i]
		}
	}
	return err
}

func (s *swiss) describe(row results.Row, keys float64) {
	row.Set(results.BytesPerKey, float64(len(s.memory))/keys)
}

func (s *swiss) trace(_ string, q *workload.Queries, i int, visit func(int)) (groups int) {
	s.find(q.Keys[i], func(offset int) {
		groups += int(abi.Bit(offset < len(s.control)))
		visit(offset)
	})
	return groups
}
