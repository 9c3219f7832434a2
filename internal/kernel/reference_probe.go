package kernel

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

func probeHomes(job *abi.Probe) {
	slots, queue, kept := job.Slots, job.Queue, uint64(0)
	rows, found := job.Rows[:job.Len], job.Found[:job.Len]
	for i, walk := range queue.Walks[:job.Len] {
		word := queue.Words[i]
		slot := &slots[abi.Position(walk)]
		hit := hits(slot, word, walk)
		rows[i], found[i] = slot.Row*uint32(hit), hit != 0
		queue.Words[kept], queue.Walks[kept] = word, walk
		kept += 1 - hit
	}
	job.Len = kept
}

func probeSlots(job *abi.Probe) {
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

func probeLines(job *abi.Probe) {
	slots, size := job.Slots[:abi.WholeLines(len(job.Slots))], uint64(len(job.Slots))
	walks := job.Queue.Walks[:job.Len]
	job.Len = 0
	for i, walk := range walks {
		word, position := job.Queue.Words[i], abi.Position(walk)
		last := min(position+job.FarLines*abi.SlotsPerLine, size-1) | (abi.SlotsPerLine - 1)
		for position <= last && slots[position].Word != word && slots[position].Reach != 0 {
			position++
		}
		job.Done.Queue.Open[job.Done.Len] = 0
		switch {
		case position <= last:
			join(&job.Done, word, abi.MoveTo(walk, position), 1)
		case job.EachEnds && endsRobinHood(job.Slots, word, min(last, size-1)):
			join(&job.Done, word, walk, 1)
		default:
			join(&job.Waiting, word, abi.MoveTo(walk, after(last, size)), 1)
		}
	}
}

// endsRobinHood need only be asked at the end of a line. A run is sorted by home, so a slot
// that ends a search is followed by others that do.
func endsRobinHood(slots []abi.Slot, word, position uint64) bool {
	depth := position - abi.Scale(word, uint64(len(slots)))
	return slots[position].Ends(min(depth, depth+uint64(len(slots))))
}

func probeStops(job *abi.Probe) {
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
