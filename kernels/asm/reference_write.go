package asm

import "github.com/sstperf/sstperf/internal/abi"

// UpsertBatchGeneric is Kernel.UpsertBatch in Go.
func UpsertBatchGeneric(job *abi.Write) {
	if !job.Adds {
		upsert(job, func(i int, held *uint64) { *held = job.Values[i] })
		return
	}
	upsert(job, func(i int, held *uint64) {
		*held += job.Values[i]
		job.Sums[i] = *held
	})
}

// upsert calls setValue for each key that is present, or that can take an empty slot of its home.
func upsert(job *abi.Write, setValue func(i int, held *uint64)) {
	homes, words := touchHomes(job)
	for i := range job.Keys {
		home, word := homes[i], words[i]
		line := &job.Lines[home]
		if same := line.Matches(word, job.KeyMask); same != 0 {
			setValue(i, &line.Values[slotOf(same)])
			continue
		}
		empties := line.Matches(0, job.KeyMask)
		if empties == 0 || !job.Inserts {
			leave(job, i)
			continue
		}
		line.Words[slotOf(empties)] |= word
		setValue(i, &line.Values[slotOf(empties)])
		job.Full[home/8] |= byte(abi.Bit(empties&(empties-1) == 0)) << (home % 8)
		job.Changed++
	}

	notAtHome := job.Left[:job.LeftLen]
	job.LeftLen = 0
	for _, i := range notAtHome {
		entry := abi.Entry(words[i])
		if tag := job.Tag(homes[i], entry); tag >= abi.FirstTag {
			line := &job.Lines[job.Window(homes[i], entry)+tag]
			if same := line.Matches(abi.Marked(words[i], tag), job.KeyMask); same != 0 {
				setValue(int(i), &line.Values[slotOf(same)])
				continue
			}
		}
		leave(job, int(i))
	}
}

// DeleteBatchGeneric is Kernel.DeleteBatch in Go.
func DeleteBatchGeneric(job *abi.Write) {
	homes, words := touchHomes(job)
	for i := range job.Keys {
		home, word := homes[i], words[i]
		line := &job.Lines[home]
		same := line.Matches(word, job.KeyMask)
		switch {
		case same == 0 && job.Tag(home, abi.Entry(word)) == 0:
		case same != 0 && (line.Words[0]|line.Words[1]|line.Words[2]|line.Words[3])>>abi.TagShift == 0:
			line.Words[slotOf(same)], line.Values[slotOf(same)] = 0, 0
			job.Full[home/8] &^= 1 << (home % 8)
			job.Changed++
		default:
			leave(job, i)
		}
	}
}

// touchHomes splits the keys, and reads their homes in a short loop, so that the misses overlap with no prefetch.
func touchHomes(job *abi.Write) (homes, words *[abi.MaxGetKeys]uint64) {
	homes, words = &job.Scratch.Places, &job.Scratch.Wants
	for i, key := range job.Keys {
		homes[i], words[i] = job.Split(abi.Scramble(key, job.Salt))
	}
	for i := range job.Keys {
		job.Sums[i] = job.Lines[homes[i]].Words[0] // only to start the miss
	}
	return homes, words
}

func leave(job *abi.Write, key int) {
	job.Left[job.LeftLen] = uint16(key)
	job.LeftLen++
}
