package asm

import (
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

// MatchLinesGeneric is Kernel.MatchLines in Go.
// It has the passes of GetBatchGeneric.
func MatchLinesGeneric(job *abi.Match) {
	const block, wholeWord = 256, ^uint64(0)
	hashes, at := (*[block]uint64)(job.Scratch.Wants[:]), (*[block]uint64)(job.Scratch.Places[:])
	var missed [block]uint8
	lines := job.Lines
	for lo := 0; lo < len(job.Keys); lo += block {
		keys := job.Keys[lo:min(lo+block, len(job.Keys))]
		values, found := job.Values[lo:][:len(keys)], job.Found[lo:][:len(keys)]
		for i, key := range keys {
			hashes[i] = abi.Scramble(key, job.Salt)
			at[i] = abi.Scale(hashes[i], uint64(len(lines)))
			if hashes[i] == 0 {
				job.MetZero = true
			}
		}
		for i := range keys {
			values[i] = lines[at[i]].Words[0] // only to start the miss
		}
		misses := uint64(0)
		for i := range keys {
			values[i], found[i] = answer(&lines[at[i]], lines[at[i]].Matches(hashes[i], wholeWord))
			missed[misses%block] = uint8(i)
			misses += abi.Bit(!found[i])
		}
		for _, i := range missed[:misses] {
			at[i] = abi.Scale(abi.SecondHash(hashes[i]), uint64(len(lines)))
			values[i] = lines[at[i]].Words[0] // as above
		}
		for _, i := range missed[:misses] {
			values[i], found[i] = answer(&lines[at[i]], lines[at[i]].Matches(hashes[i], wholeWord))
		}
	}
}

// SwissStartGeneric is Kernel.SwissStart in Go.
func SwissStartGeneric(job *abi.Swiss) {
	job.ForGroups.Len = 0
	for i, key := range job.Keys {
		group, control := abi.SwissSplit(abi.Scramble(key, job.Salt), job.Groups)
		join(&job.ForGroups, key, abi.Walk(group, uint16(control), i), 1)
	}
}

// slotWalk leads to the first of a set of slots in a group.
func slotWalk(group, set uint64, index uint16) uint64 {
	first := uint64(bits.TrailingZeros64(set | 1<<abi.GroupSlots))
	return abi.Walk(group*abi.GroupSlots+first, uint16(set), int(index))
}

// SwissGroupsGeneric is Kernel.SwissGroups in Go.
func SwissGroupsGeneric(job *abi.Swiss) {
	groups, slots := &job.ForGroups, &job.ForSlots
	walks := groups.Queue.Walks[:groups.Len]
	groups.Len = 0
	for i, walk := range walks {
		key, group := groups.Queue.Words[i], abi.Position(walk)
		control := abi.GroupAt(job.Control, group)
		set, isFull := control.Having(byte(abi.Mark(walk))), abi.Bit(control.Having(0) == 0)
		next := abi.MoveTo(walk, min(group+job.Step, group+job.Step-job.Groups))
		slots.Queue.Open[slots.Len] = next * isFull
		join(slots, key, slotWalk(group, set, abi.Index(walk)), abi.Bit(set != 0))
		join(groups, key, next, abi.Bit(set == 0)&isFull)
	}
}

// SwissSlotsGeneric is Kernel.SwissSlots in Go.
func SwissSlotsGeneric(job *abi.Swiss) {
	groups, slots := &job.ForGroups, &job.ForSlots
	walks := slots.Queue.Walks[:slots.Len]
	slots.Len = 0
	for i, walk := range walks {
		key, slot, index := slots.Queue.Words[i], &job.Slots[abi.Position(walk)], abi.Index(walk)
		if slot.Key == key { // seldom wrong for a hit, or right for a miss
			job.Values[index], job.Found[index] = slot.Value, true
			continue
		}
		set, nextGroup := uint64(abi.Mark(walk)), slots.Queue.Open[i]
		set &= set - 1
		slots.Queue.Open[slots.Len] = nextGroup
		join(slots, key, slotWalk(abi.Position(walk)/abi.GroupSlots, set, index), abi.Bit(set != 0))
		join(groups, key, nextGroup, abi.Bit(set == 0)&abi.Bit(nextGroup != 0))
	}
}
