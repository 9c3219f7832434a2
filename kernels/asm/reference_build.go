package asm

import "github.com/sstperf/sstperf/internal/abi"

// DealGeneric is Kernel.Deal in Go.
func DealGeneric(job *abi.Deal) {
	for i, hash := range job.Hashes {
		if job.Scrambles {
			hash = abi.Scramble(hash, job.Salt)
		}
		part := abi.Scale(hash, job.Homes) / abi.PartLines
		slot := job.Next[part]
		if slot/abi.PartSlots != part || slot >= uint64(len(job.Pairs)) {
			job.Dealt = uint64(i)
			return
		}
		job.Pairs[slot] = abi.Pair{Hash: hash, Value: job.Values[i]}
		job.Next[part] = slot + 1
	}
	job.Dealt = uint64(len(job.Hashes))
}

// FillGeneric is Kernel.Fill in Go.
func FillGeneric(job *abi.Fill) {
	left := uint64(0)
	for _, p := range job.Pairs {
		home := abi.Scale(p.Hash, job.Homes) % abi.PartLines
		word := (p.Hash<<abi.MarkBits | abi.Native) & job.KeyMask
		l, count := &job.Lines[home], job.Counts[home]
		if l.Words[0] == word || l.Words[1] == word || l.Words[2] == word || l.Words[3] == word {
			l.Values[slotOf(l.Matches(word, job.KeyMask))] = p.Value
			continue
		}
		// Whether the line is full cannot be predicted, so both outcomes are written.
		full := count / abi.SlotsPerLine
		job.Pairs[left] = p
		left += uint64(full)
		slot, kept := count%abi.SlotsPerLine, uint64(full)-1
		l.Words[slot] |= word & kept
		l.Values[slot] |= p.Value & kept
		job.Counts[home] = count + 1 - full
	}
	job.Left = left
}
