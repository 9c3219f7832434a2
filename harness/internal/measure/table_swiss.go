package measure

import (
	"encoding/binary"
	"math/bits"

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
	caveat: "swiss compares its control bytes in plain Go, with no vector kernel. For a Swiss table at its best, measure Abseil's: see docs/your-table.md.",
	// Twice, for the rebuild that clears out what churn has deleted.
	peakBytes: func(w Workload) int64 { return 2 * int64(w.Slots) * (abi.SlotBytes + 1) },
	make: func(t Table, w Workload, seed uint64) (subject, error) {
		s := &swiss{Table: t, kernel: kernel.Kernel(t.Kernel.kernel()), salt: abi.Salt(seed), groups: uint64(w.Slots+groupSlots-1) / groupSlots}
		s.allocate()
		return s, nil
	},
})

const groupSlots = 16

// A control byte is one of these, or 0x80 with seven bits of the hash.
const (
	swissEmpty = iota
	swissDeleted
)

type swissSlot struct{ key, value uint64 }

type swiss struct {
	unlimited
	Table
	kernel          kernel.Kernel
	memory, control []byte
	spare           []byte // the memory before the last rebuild, and for the next
	slots           []swissSlot
	salt, groups    uint64
	keys, deleted   int
}

// allocate empties the table into its spare memory, or into new.
func (s *swiss) allocate() {
	slots := int(s.groups) * groupSlots
	controlBytes := (slots + abi.LineBytes - 1) &^ (abi.LineBytes - 1)
	s.memory, s.spare = s.spare, s.memory
	if s.memory == nil {
		s.memory = pages.Alloc(controlBytes+slots*abi.SlotBytes, true)
	}
	s.control = s.memory[:controlBytes]
	s.slots = pages.As[swissSlot](s.memory[controlBytes:])
	s.keys = 0
	s.deleted = 0
	clear(s.memory) // takes the page faults
}

func (s *swiss) len() int { return s.keys }

func (s *swiss) split(key uint64) (group uint64, control byte) {
	hash := abi.Scramble(key, s.salt)
	return abi.Scale(hash, s.groups), byte(hash>>25) | 0x80
}

// next ends with steps of one, since growing ones cover only a power of two of groups.
func (s *swiss) next(group, step uint64) uint64 {
	if step > s.groups {
		step = 1
	}
	group += step
	return group - s.groups&-abi.Bit(group >= s.groups)
}

const eachByte, lowBits = 0x0101010101010101, 0x7f7f7f7f7f7f7f7f

// A groupBytes is the control bytes of one group, which are compared eight at a time.
type groupBytes struct{ low, high uint64 }

func (s *swiss) group(group uint64) groupBytes {
	b := s.control[group*groupSlots:][:groupSlots]
	return groupBytes{binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint64(b[8:])}
}

// having returns a set of the slots with that control byte, for slotOf.
func (g groupBytes) having(control byte) uint64 {
	x, y := g.low^eachByte*uint64(control), g.high^eachByte*uint64(control)
	return ^(x&lowBits+lowBits|x|lowBits)>>7 | ^(y&lowBits+lowBits|y|lowBits)>>3
}

func (g groupBytes) free() uint64 { return ^(g.low|lowBits)>>7 | ^(g.high|lowBits)>>3 }

// slotOf returns the first of a set of slots.
func slotOf(group, set uint64) uint64 {
	bit := uint64(bits.TrailingZeros64(set))
	return group*groupSlots + bit/8%8 + bit&4*2
}

// find calls visit, unless nil, with the offset of each read.
func (s *swiss) find(key uint64, visit func(int)) (slot uint64, found bool) {
	group, control := s.split(key)
	for step := uint64(1); step <= 2*s.groups; step++ {
		g := s.group(group)
		if visit != nil {
			visit(int(group) * groupSlots)
		}
		for set := g.having(control); set != 0; set &= set - 1 {
			slot = slotOf(group, set)
			if visit != nil {
				visit(len(s.control) + int(slot)*abi.SlotBytes)
			}
			if s.slots[slot].key == key {
				return slot, true
			}
		}
		if g.having(swissEmpty) != 0 {
			break
		}
		group = s.next(group, step)
	}
	return 0, false
}

func (s *swiss) get(_ string, q *workload.Queries, i int) (uint64, bool) { return s.getOne(q.Keys[i]) }

func (s *swiss) getOne(key uint64) (uint64, bool) {
	if slot, found := s.find(key, nil); found {
		return s.slots[slot].value, true
	}
	return 0, false
}

// swissBlock keys go through each stage together, so that their misses overlap.
const swissBlock = 512

// A queue is the keys of a block that wait for one kind of read, with the walk of each.
type queue struct {
	n     uint64
	keys  [2 * swissBlock]uint16 // with room for an add that is not wanted
	walks [2 * swissBlock]uint64
}

// add has no branch: wanted is 0 or 1.
func (q *queue) add(key uint16, walk, wanted uint64) {
	q.keys[q.n%(2*swissBlock)], q.walks[q.n%(2*swissBlock)] = key, walk
	q.n += wanted
}

// A swissSearch has read a group, and has yet to compare the slots in set.
type swissSearch struct {
	group, set uint64
	step       uint32
	control    byte
}

// A swissBatch is the state of the searches of a block.
type swissBatch struct {
	searches      [swissBlock]swissSearch
	groups, slots queue
}

// fetch is called for each i in turn, and keeps the prefetches some way ahead of it.
func (s *swiss) fetch(walks []uint64, i int) {
	if i%abi.FetchStep == 0 {
		s.fetchAhead(walks, i)
	}
}

func (s *swiss) fetchAhead(walks []uint64, i int) {
	if s.Prefetch && len(s.memory) > abi.CachedLines*abi.LineBytes {
		s.kernel.Prefetch(&abi.Prefetch{Table: &s.memory[0], Walks: abi.Ahead(walks, i)})
	}
}

// start hashes a block of keys.
func (s *swiss) start(b *swissBatch, keys []uint64) {
	b.groups.n, b.slots.n = 0, 0
	for i, key := range keys {
		group, control := s.split(key)
		b.searches[i] = swissSearch{group: group, control: control}
		b.groups.add(uint16(i), abi.Walk(group, 0, 0), 1)
	}
}

func (s *swiss) slotWalk(slot uint64) uint64 {
	return abi.Walk(uint64(len(s.control))/abi.SlotBytes+slot, 0, 0)
}

func (s *swiss) lookup(_ string, q workload.Queries, a *answers) {
	if s.Batch == 1 {
		for i, key := range q.Keys {
			a.values[i], a.found[i] = s.getOne(key)
		}
		return
	}
	var b swissBatch
	inBatches(len(q.Keys), min(s.Batch, swissBlock), func(lo, hi int) { s.getBlock(&b, q.Keys[lo:hi], a.values[lo:hi], a.found[lo:hi]) })
}

// getBlock reads a group for every search, then a slot for each that has a candidate,
// and so on in turns. A queue is refilled as it is read.
func (s *swiss) getBlock(b *swissBatch, keys, values []uint64, found []bool) {
	clear(values)
	clear(found)
	for s.start(b, keys); b.groups.n+b.slots.n > 0; {
		walks := b.groups.walks[:b.groups.n]
		b.groups.n = 0
		for j := range walks {
			s.fetch(walks, j)
			i := b.groups.keys[j] % swissBlock
			search := &b.searches[i]
			search.group, search.step = abi.Position(walks[j]), search.step+1
			search.set = s.group(search.group).having(search.control)
			if search.set != 0 {
				b.slots.add(i, s.slotWalk(slotOf(search.group, search.set)), 1)
			} else {
				s.goOn(b, i)
			}
		}
		walks = b.slots.walks[:b.slots.n]
		b.slots.n = 0
		for j := range walks {
			s.fetch(walks, j)
			i := b.slots.keys[j] % swissBlock
			slot := &s.slots[abi.Position(walks[j])-uint64(len(s.control))/abi.SlotBytes]
			if slot.key == keys[i] { // seldom wrong for a hit, or right for a miss
				values[i], found[i] = slot.value, true
				continue
			}
			search := &b.searches[i]
			search.set &= search.set - 1
			if search.set != 0 {
				b.slots.add(i, s.slotWalk(slotOf(search.group, search.set)), 1)
			} else {
				s.goOn(b, i)
			}
		}
	}
}

// goOn queues a search for its next group, unless this one ends it.
func (s *swiss) goOn(b *swissBatch, i uint16) {
	group, step := b.searches[i%swissBlock].group, uint64(b.searches[i%swissBlock].step)
	b.groups.add(i, abi.Walk(s.next(group, step), 0, 0), abi.Bit(s.group(group).having(swissEmpty) == 0)&abi.Bit(step < 2*s.groups))
}

// claim marks the first free slot of a key that is absent.
func (s *swiss) claim(group uint64, control byte) (slot uint64, err error) {
	for step := uint64(1); step <= 2*s.groups; step++ {
		if free := s.group(group).free(); free != 0 {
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
			s.slots[slot] = swissSlot{keys[i], values[i]}
		}
		return err
	}
	var b swissBatch
	inBatches(len(keys), min(s.Batch, swissBlock), func(lo, hi int) {
		s.start(&b, keys[lo:hi])
		for i := 0; i < hi-lo && err == nil; i++ {
			s.fetch(b.groups.walks[:hi-lo], i)
			search := &b.searches[i]
			search.set, err = s.claim(search.group, search.control)
			b.slots.walks[i] = s.slotWalk(search.set)
		}
		for i, search := range b.searches[:hi-lo] {
			s.fetch(b.slots.walks[:hi-lo], i)
			s.slots[search.set] = swissSlot{keys[lo+i], values[lo+i]}
		}
	})
	return err
}

// inWarmBatches looks each batch up first, which brings in the lines that write will need.
func (s *swiss) inWarmBatches(keys []uint64, write func(lo, hi int)) {
	if s.Batch == 1 {
		write(0, len(keys))
		return
	}
	var b swissBatch
	var values [swissBlock]uint64
	var found [swissBlock]bool
	inBatches(len(keys), min(s.Batch, swissBlock), func(lo, hi int) {
		s.getBlock(&b, keys[lo:hi], values[:hi-lo], found[:hi-lo])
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
		s.slots[slot].value = value
		return nil
	}
	if 2*s.deleted > len(s.slots)-s.keys {
		if err := s.rebuild(); err != nil {
			return err
		}
	}
	slot, err := s.claim(s.split(key))
	s.slots[slot] = swissSlot{key, value}
	return err
}

func (s *swiss) removeOne(key uint64) bool {
	slot, present := s.find(key, nil)
	if present {
		// A search may have passed a full group, so its slots cannot become empty.
		s.control[slot] = byte(abi.Bit(s.group(slot/groupSlots).having(swissEmpty) == 0))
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
			slot, err = s.claim(s.split(old.slots[i].key))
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
