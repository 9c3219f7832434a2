package asm

import (
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

// GetBatchGeneric is Kernel.GetBatch in Go.
// It looks for a block of keys at home, and then for those that were
// forwarded. With no prefetch, short loops without branches are what lets misses overlap.
func GetBatchGeneric(job *abi.Get) {
	const block = 256
	homes, words := (*[block]uint64)(job.Scratch.Places[:]), (*[block]uint64)(job.Scratch.Wants[:])
	var forwarded [block]uint8
	for lo := 0; lo < len(job.Keys); lo += block {
		keys := job.Keys[lo:min(lo+block, len(job.Keys))]
		values, found := job.Values[lo:][:len(keys)], job.Found[lo:][:len(keys)]
		for i, key := range keys {
			homes[i], words[i] = job.Split(abi.Scramble(key, job.Salt))
		}
		for i := range keys {
			values[i] = job.Lines[homes[i]].Words[0] // only to start the miss
		}
		guests := uint64(0)
		for i := range keys {
			line := &job.Lines[homes[i]]
			values[i], found[i] = answer(line, line.Matches(words[i], job.KeyMask))
			forwarded[guests%block] = uint8(i)
			guests += abi.Bit(job.Tag(homes[i], abi.Entry(words[i])) != 0) &^ abi.Bit(found[i])
		}
		for _, i := range forwarded[:guests] {
			entry := abi.Entry(words[i])
			tag := job.Tag(homes[i], entry)
			if tag == abi.Spilled {
				job.Redo[(lo+int(i))/abi.RedoKeys] = true
			}
			homes[i], words[i] = job.Window(homes[i], entry)+tag, abi.Marked(words[i], tag)
			values[i] = job.Lines[homes[i]].Words[0] // as above
		}
		for _, i := range forwarded[:guests] {
			line := &job.Lines[homes[i]]
			values[i], found[i] = answer(line, line.Matches(words[i], job.KeyMask))
		}
		hits := uint64(0)
		for _, hit := range found {
			hits += abi.Bit(hit)
		}
		job.Hits += hits
	}
}

func answer(line *abi.Line, matches uint64) (uint64, bool) {
	return line.Values[slotOf(matches)] & -abi.Bit(matches != 0), matches != 0
}

// slotOf is 0 where nothing matches.
func slotOf(matches uint64) uint64 { return uint64(bits.TrailingZeros64(matches)) % abi.SlotsPerLine }
