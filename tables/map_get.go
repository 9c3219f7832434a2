package tables

import "github.com/sstperf/sstperf/internal/abi"

func (m *Map) group(hash uint64) uint64 { return abi.Scale(hash, uint64(len(m.tags))) }

// Get returns the value of key, or 0 and false.
func (m *Map) Get(key uint64) (uint64, bool) {
	hash := abi.Hash(key, m.salt)
	group := m.group(hash)
	if group >= uint64(len(m.tags)) { // the zero Map
		return 0, false
	}
	tag := m.tags[group]
	if tag == abi.Spilled || hash == 0 {
		return m.spill.get(hash)
	}
	// Loaded up front so that these ifs become conditional moves. A mispredicted
	// branch here would keep the next Get from starting until this line arrives.
	line := &m.lines[m.jumps.Start(group, tag)+abi.Offset(hash, tag)]
	held, value := line.Hashes[0], line.Values[0]
	if v := line.Values[1]; line.Hashes[1] == hash {
		held, value = hash, v
	}
	if v := line.Values[2]; line.Hashes[2] == hash {
		held, value = hash, v
	}
	if v := line.Values[3]; line.Hashes[3] == hash {
		held, value = hash, v
	}
	if held != hash {
		value = 0
	}
	return value, held == hash
}

// cachedLines is the size below which a table is taken to be in the core's own
// cache, where prefetching only costs time.
const cachedLines = 512 << 10 / abi.LineBytes

// GetBatch is Get for each key, and returns how many were found. It overlaps
// the memory accesses of many keys, so from some hundred keys a call it is
// several times as fast. It panics if values or found is shorter than keys.
// values must not overlap keys.
func (m *Map) GetBatch(keys, values []uint64, found []bool) (hits int) {
	checkLengths("GetBatch", len(keys), len(values), len(found))
	done := 0
	for len(keys)-done >= abi.GetStep && len(m.tags) > 0 {
		n := min(len(keys)-done, abi.MaxGetKeys) &^ (abi.GetStep - 1)
		job := abi.Get{
			Keys: keys[done:][:n], Values: values[done:][:n], Found: found[done:][:n],
			Tags: m.tags, Lines: m.lines, Salt: m.salt, Jumps: m.jumps,
			Prefetch: !m.config.NoPrefetch && len(m.lines) > cachedLines,
		}
		m.config.Kernel.GetBatch(&job)
		hits += int(job.Hits)
		if job.Redo != [len(job.Redo)]bool{} {
			hits += m.redo(&job)
		}
		done += n
	}
	for i := done; i < len(keys); i++ {
		values[i], found[i] = m.Get(keys[i])
		hits += bit(found[i])
	}
	return hits
}

// redo answers the keys that a kernel could not, and returns the change in hits.
func (m *Map) redo(job *abi.Get) (change int) {
	for stretch, flagged := range job.Redo {
		for i := stretch * abi.RedoKeys; flagged && i < min((stretch+1)*abi.RedoKeys, len(job.Keys)); i++ {
			change -= bit(job.Found[i])
			job.Values[i], job.Found[i] = m.Get(job.Keys[i])
			change += bit(job.Found[i])
		}
	}
	return change
}
