package tables

import "github.com/sstperf/sstperf/internal/abi"

func (m *Map) prefetches() bool { return len(m.t.Lines) > abi.CachedLines && m.config.prefetches() }

// GetBatch is Get for each key, and returns how many were found. It overlaps
// the memory accesses of many keys, so from some hundred keys a call it is
// several times as fast. It panics if values or found is shorter than keys.
// values must not overlap keys.
func (m *Map) GetBatch(keys, values []uint64, found []bool) (hits int) {
	checkLengths("GetBatch", len(keys), len(values), len(found))
	done := 0
	for len(keys)-done >= abi.GetStep && m != nil && m.hasLines() {
		n := min(len(keys)-done, abi.MaxGetKeys) &^ (abi.GetStep - 1)
		job := abi.Get{
			Table: m.t.Table, Keys: keys[done:][:n], Values: values[done:][:n], Found: found[done:][:n],
			Prefetch: m.prefetches(),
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
