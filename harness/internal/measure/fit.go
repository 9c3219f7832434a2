package measure

import (
	"math/bits"

	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/measure/ramcheck"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// withCache says which last level the row's model and simulation have, and whether the table fits it.
func (r *runner) withCache(row results.Row) results.Row {
	llc := r.Geometry.LLC
	row.SetExact(results.LLCBytes, float64(llc.Bytes))
	row[results.LLCSource] = llc.Source
	each, sized := row.Number(results.BytesPerKey)
	if !sized {
		return row
	}
	bytes := int64(each * float64(row.Int(results.Keys)))
	fits := bytes <= llc.Bytes
	if fits && llc.Source == results.Assumed && bytes > surelyCached {
		fits = r.staysCached(bytes)
	}
	row[results.FitsCache] = results.Switch(fits)
	return row
}

// surelyCached is within the L2 or the share of L3 that any 64-bit core has.
const surelyCached = 512 << 10

// staysCached reports whether reads of so much memory are clearly quicker than RAM's. A VM
// may get a small share of the cache that it is told of, or is assumed to have.
func (r *runner) staysCached(bytes int64) bool {
	beyondCache := 8 * r.Geometry.LLC.Bytes
	if beyondCache > machine.This().FreeMemory().Bytes/2 {
		return false
	}
	return r.latency(bytes) < r.latency(beyondCache)/3
}

// latency is that of a set of at least so many bytes. Each size is measured once.
func (r *runner) latency(bytes int64) float64 {
	size := 1 << bits.Len64(uint64(bytes-1))
	if r.latencies[size] == 0 {
		r.latencies[size] = chaseLatency(size)
	}
	return r.latencies[size]
}

// chaseLatency is a variable so that tests can make up a machine.
var chaseLatency = func(size int) float64 {
	const reads = 1 << 16
	return ramcheck.TimeReads(ramcheck.NewSet(size, nil).Chase, reads)
}
