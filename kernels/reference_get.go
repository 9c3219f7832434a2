package kernels

import "github.com/sstperf/sstperf/internal/abi"

// getBatch takes a block through each step before the next step. With no
// prefetch, short loops of independent loads are what lets misses overlap.
func getBatch(job *abi.Get) {
	const block = abi.RedoKeys
	var hashes [block]uint64
	var lines [block]uint32
	tags, salt := job.Tags, job.Salt
	for lo := 0; lo < len(job.Keys); lo += block {
		keys := job.Keys[lo:min(lo+block, len(job.Keys))]
		for i, key := range keys {
			hash := abi.Hash(key, salt)
			group := abi.Scale(hash, uint64(len(tags)))
			tag := tags[group]
			if tag == abi.Spilled || hash == 0 {
				job.Redo[lo/block] = true
			}
			hashes[i], lines[i] = hash, job.Jumps.Start(group, tag)+abi.Offset(hash, tag)
		}
		values, found, hits := job.Values[lo:][:len(keys)], job.Found[lo:][:len(keys)], uint64(0)
		for i := range keys {
			line, hash := &job.Lines[lines[i]], hashes[i]
			a, b := abi.Bit(line.Hashes[0] == hash), abi.Bit(line.Hashes[1] == hash)
			c, d := abi.Bit(line.Hashes[2] == hash), abi.Bit(line.Hashes[3] == hash)
			found[i] = a|b|c|d != 0
			values[i] = line.Values[0]&-a | line.Values[1]&-b | line.Values[2]&-c | line.Values[3]&-d
			hits += abi.Bit(found[i])
		}
		job.Hits += hits
	}
}
