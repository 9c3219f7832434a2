package asm

import "github.com/sstperf/sstperf/internal/abi"

// Go cannot prefetch. What lets its misses overlap is a short loop with no branch on what it reads.

// hits is 1 if slot holds the shaped key that a walk looks for.
func hits(slot *abi.Slot, word, walk uint64) uint64 {
	return abi.Bit(slot.Word^word|uint64(slot.Mark^abi.Mark(walk)) == 0)
}

// join puts a search at the end of a queue, where it stays if stays is 1.
func join(w *abi.Waiting, word, walk, stays uint64) {
	w.Queue.Words[w.Len], w.Queue.Walks[w.Len] = word, walk
	w.Len += stays
}

// ProbeHomesGeneric is Kernel.ProbeHomes in Go.
func ProbeHomesGeneric(job *abi.Probe) {
	slots, queue, kept := job.Slots[:abi.WholeLines(len(job.Slots))], job.Queue, uint64(0)
	rows, found := job.Rows[:job.Len], job.Found[:job.Len]
	for i, walk := range queue.Walks[:job.Len] {
		word := queue.Words[i]
		slot, next := &slots[abi.Position(walk)], walk
		if job.WholeLine {
			slot = firstWithWord(slots[abi.Position(walk)&^lastSlot:][:abi.SlotsPerLine], word)
		} else {
			second := abi.Position(walk) + abi.Stride(word, job.Spread)
			next = abi.MoveTo(walk, min(second, second-uint64(len(job.Slots))))
		}
		hit := hits(slot, word, walk)
		rows[i], found[i] = slot.Row*uint32(hit), hit != 0
		queue.Words[kept], queue.Walks[kept] = word, next
		kept += abi.Bit(slot.Reach != 0) &^ hit
	}
	job.Len = kept
}

const lastSlot = abi.SlotsPerLine - 1

// firstWithWord returns the last slot of the line if none has the word.
func firstWithWord(line []abi.Slot, word uint64) *abi.Slot {
	for i := range line {
		if line[i].Word == word {
			return &line[i]
		}
	}
	return &line[lastSlot]
}

// ProbeSlotsGeneric is Kernel.ProbeSlots in Go.
func ProbeSlotsGeneric(job *abi.Probe) {
	slots, queue, kept := job.Slots, job.Queue, uint64(0)
	for i, walk := range queue.Walks[:job.Len] {
		word := queue.Words[i]
		slot := &slots[abi.Position(walk)]
		hit := hits(slot, word, walk)
		nextWord := abi.Turn(word, job.Twist)
		next := abi.SlotOf(nextWord, job.Offset, job.Homes, uint64(len(slots)), job.Spread)

		goesOn := abi.Bit(slot.Reach != 0) &^ hit
		if job.EachEnds {
			open := queue.Open[i] &^ (job.TagBit * abi.Bit(slot.Ends(job.Depth)))
			if open>>job.NextTag&1 == 0 {
				next = abi.Position(walk) // it sits the round out, at a slot that is in the cache
			}
			queue.Open[kept] = open
			goesOn = abi.Bit(open != 0) &^ hit
		}
		if job.Scouts {
			join(&job.Done, word, walk, 1-goesOn)
		} else {
			join(&job.Done, word, abi.MoveTo(walk, uint64(slot.Row)), hit)
		}
		queue.Words[kept], queue.Walks[kept] = nextWord, abi.MoveTo(walk^job.MarkChange, next)
		kept += goesOn
	}
	job.Len = kept
}

// after is the position that follows another in a table of size slots, or follows the closed slots at its end.
func after(position, size uint64) uint64 { return (position + 1) * abi.Bit(position+1 < size) }

// ProbeLinesGeneric is Kernel.ProbeLines in Go.
func ProbeLinesGeneric(job *abi.Probe) { visitLines(job, 1) }

// ProbeRunsGeneric is Kernel.ProbeRuns in Go.
func ProbeRunsGeneric(job *abi.Probe) { visitLines(job, job.Lines) }

func visitLines(job *abi.Probe, lines uint64) {
	slots, size := job.Slots[:abi.WholeLines(len(job.Slots))], uint64(len(job.Slots))
	walks := job.Queue.Walks[:job.Len]
	job.Len = 0
	for i, walk := range walks {
		word, position := job.Queue.Words[i], abi.Position(walk)
		end := min(position&^lastSlot+lines*job.Step, size)
		stop, stopped := stopInLine(slots, position, word)
		for !stopped && position&^lastSlot+job.Step < end {
			position = position&^lastSlot + job.Step
			stop, stopped = stopInLine(slots, position, word)
		}
		job.Done.Queue.Open[job.Done.Len] = 0
		switch {
		case stopped:
			join(&job.Done, word, abi.MoveTo(walk, stop), 1)
		case job.EachEnds && endsRobinHood(job.Slots, word, min(position|lastSlot, size-1)):
			join(&job.Done, word, abi.MoveTo(walk, position), 1)
		default:
			next := position&^lastSlot + job.Step
			join(&job.Waiting, word, abi.MoveTo(walk, min(next, next-uint64(len(slots)))), 1)
		}
	}
}

// stopInLine finds the first slot that is empty or has the word, from a position to the end of its line.
func stopInLine(slots []abi.Slot, position, word uint64) (stop uint64, found bool) {
	for i, slot := range slots[position : position|lastSlot+1] {
		if slot.Word == word || slot.Reach == 0 {
			return position + uint64(i), true
		}
	}
	return 0, false
}

// endsRobinHood need only be asked at the end of a line. A run is sorted by home, so a slot
// that ends a search is followed by others that do.
func endsRobinHood(slots []abi.Slot, word, position uint64) bool {
	depth := position - abi.Scale(word, uint64(len(slots)))
	return slots[position].Ends(min(depth, depth+uint64(len(slots))))
}

// ProbeStopsGeneric is Kernel.ProbeStops in Go.
func ProbeStopsGeneric(job *abi.Probe) {
	slots, walks := job.Slots[:abi.WholeLines(len(job.Slots))], job.Queue.Walks[:job.Len]
	job.Len = 0
	for i, walk := range walks {
		word, position := job.Queue.Words[i], job.Queue.Stop(i)
		slot := &slots[position]
		hit := hits(slot, word, walk)
		job.Rows[abi.Index(walk)], job.Found[abi.Index(walk)] = slot.Row*uint32(hit), hit != 0
		if slot.Word^word|hit == 0 && slot.Reach != 0 {
			join(&job.Waiting, word, abi.MoveTo(walk, after(position, uint64(len(job.Slots)))), 1)
		}
	}
}
