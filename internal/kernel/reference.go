package kernel

import "github.com/sstperf/sstperf/internal/abi"

// These functions are the generic kernel, and the specification of the others.

func shapeAll(job *abi.Shape) {
	n, salt, homes := uint64(len(job.Keys)), job.Salt, job.Homes
	bases, walks := job.Words[:n], job.Walks[:n]
	for i, key := range job.Keys {
		bases[i] = abi.Base(key, salt)
		walks[i] = abi.Walk(abi.Scale(bases[i], homes), abi.Live, i)
	}
	for tag := uint64(1); tag < job.K; tag++ {
		words, walks := job.Words[tag*job.Stride:][:n], job.Walks[tag*job.Stride:][:n]
		turnAll(words, walks, bases, abi.Turn(1, abi.Twist(uint8(tag))), homes, abi.Walk(0, abi.Live|uint16(tag), 0))
	}
}

// turnAll takes what is constant for a tag as arguments, because the compiler
// does not hoist it out of the loop.
//
//go:noinline
func turnAll(words, walks, bases []uint64, turn, homes, label uint64) {
	words, walks = words[:len(bases)], walks[:len(bases)]
	for i, base := range bases {
		word := base * turn
		words[i] = word
		walks[i] = abi.Scale(word, homes)<<abi.WalkPositionShift | (label + uint64(i))
	}
}

func shapeTagged(job *abi.Shape) {
	n, salt, homes := len(job.Keys), job.Salt, job.Homes
	tags, words, walks := job.Tags[:n], job.Words[:n], job.Walks[:n]
	for i, key := range job.Keys {
		tag := tags[i]
		word := abi.Turn(abi.Base(key, salt), abi.Twist(tag))
		words[i], walks[i] = word, abi.Walk(abi.Scale(word, homes), abi.Live|uint16(tag), i)
	}
}

// prefetch has no effect that a program can see, and Go has no way to ask for it.
func prefetch(*abi.Prefetch) {}

func probeHomes(job *abi.Probe) {
	slots, walks, left := job.Slots, job.Walks, uint64(0)
	words, rows, found := job.Words[:len(walks)], job.Rows[:len(walks)], job.Found[:len(walks)]
	for i, walk := range walks {
		word, slot := words[i], &slots[abi.Position(walk)]
		hit := slot.Word^word|uint64(slot.Mark^abi.Mark(walk)) == 0
		rows[i], found[i] = slot.Row, hit
		words[left], walks[left] = word, walk
		left += abi.Bit(!hit)
	}
	job.Left = left
}

func probeSlots(job *abi.Probe) {
	slots, words, walks := job.Slots, job.Words, job.Walks
	size, left := uint64(len(slots)), uint64(0)
	for i, walk := range walks {
		word, slot := words[i], &slots[abi.Position(walk)]
		hit := slot.Word^word|uint64(slot.Mark^abi.Mark(walk)) == 0
		job.Rows[abi.Index(walk)] = slot.Row * uint32(abi.Bit(hit))
		job.Found[abi.Index(walk)] = hit

		next := abi.Position(walk) + job.Step + abi.Scale(word<<32, job.Spread)
		words[left], walks[left] = word, abi.MoveTo(walk, min(next, next-size))
		left += abi.Bit(job.Depth < uint64(slot.Reach)) &^ abi.Bit(hit)
	}
	job.Left = left
}

func probeLines(job *abi.Probe) {
	const last = abi.SlotsPerLine - 1
	words, walks := job.Words, job.Walks
	size, left := uint64(len(job.Slots)), uint64(0)
	for i, walk := range walks {
		word, position := words[i], abi.Position(walk)
		line := (*[abi.SlotsPerLine]abi.Slot)(job.Slots[position&^last : position|last+1])
		answer := int64(-1)
		for j := range line {
			if row := int64(line[j].Row); line[j].Word^word|uint64(line[j].Mark^abi.Mark(walk)) == 0 {
				answer = row
			}
		}
		job.Rows[abi.Index(walk)], job.Found[abi.Index(walk)] = uint32(max(answer, 0)), answer >= 0

		// Depth and reaches are all counted to the line's last slot.
		depth := position + size - abi.Scale(word, size)
		depth = min(depth, depth-size, abi.MaxDepth) + last - position&last
		reach := min(uint64(line[0].Reach)+3, uint64(line[1].Reach)+2, uint64(line[2].Reach)+1, uint64(line[3].Reach))
		next := min(position|last+1, size)
		words[left], walks[left] = word, abi.MoveTo(walk, min(next, next-size))
		left += abi.Bit(depth < reach) & abi.Bit(answer < 0)
	}
	job.Left = left
}
