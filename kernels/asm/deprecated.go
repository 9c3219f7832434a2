package asm

import "github.com/sstperf/sstperf/internal/abi"

// FindBatchScalar is a lookup that gives, in place of a value, the number of the slot in which it ended.
//
// Deprecated: Nothing uses it. It is Go code, under each of its names.
func FindBatchScalar(job *abi.Get) {
	job.Scratch = new(abi.Scratch)
	GetBatchGeneric(job)
	for i, key := range job.Keys {
		line, word := job.Split(abi.Scramble(key, job.Salt))
		entry := abi.Entry(word)
		if tag := job.Tag(line, entry); tag != 0 && job.Lines[line].Matches(word, job.KeyMask) == 0 {
			line, word = job.Window(line, entry)+tag, abi.Marked(word, tag)
		}
		job.Values[i] = line*abi.SlotsPerLine + slotOf(job.Lines[line].Matches(word, job.KeyMask))
	}
}

// FindBatchAVX2 is FindBatchScalar.
//
// Deprecated: use GetBatchAVX2.
func FindBatchAVX2(job *abi.Get) { FindBatchScalar(job) }

// FindBatchAVX512 is FindBatchScalar.
//
// Deprecated: use GetBatchAVX512.
func FindBatchAVX512(job *abi.Get) { FindBatchScalar(job) }

// FindBatchNEON is FindBatchScalar.
//
// Deprecated: use GetBatchNEON.
func FindBatchNEON(job *abi.Get) { FindBatchScalar(job) }
