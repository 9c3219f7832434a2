package plan

import (
	"slices"

	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/measure/drive"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/internal/abi"
)

// WarmUp is how many lookups come before the measured ones: enough to replace a
// last-level cache twice over, or to read every line of a smaller table.
func (w Workload) WarmUp(llc int64) int {
	return int(min(2*llc/cachemodel.LineBytes, 2*int64(w.Slots)))
}

// MostWarmUp serves both the real cache and the modelled one.
func (s *Sweep) MostWarmUp(w Workload) int { return w.WarmUp(max(s.RealLLC, s.Geometry.LLC.Bytes)) }

// PeakMemory is an upper estimate of what running the plan allocates, beyond
// any keys and trace that were read from a file.
func (p *Plan) PeakMemory() int64 {
	const (
		runtimeSlack  = 96 << 20 // the heap grows 64 MiB at a time
		valgrindBytes = 256 << 20
	)
	var peak int64
	for _, w := range p.Workloads {
		for _, b := range w.Builds {
			peak = max(peak, p.peakOf(w, b))
		}
	}
	if p.Simulate {
		peak += valgrindBytes + 8*int64(len(p.Keys)) + p.Trace.Bytes() // a child has its own copy
	}
	return peak + runtimeSlack
}

func (p *Plan) peakOf(w Workload, b Build) int64 {
	var textBytes int64
	if b.Kind().Text {
		textBytes = int64(16 + w.TextBytes*9/8 + 8) // a header, and the allocator's rounding
	}
	perKey := subject.InputBytes + textBytes
	if !p.fromFiles() {
		perKey += 8
	}
	inputs := perKey * int64(w.Keys)
	if b.Kind().IsLibrary() {
		inputs *= 2 // a child has its own
	}
	var driving int64
	for _, traffic := range b.Traffic {
		driving = max(driving, traffic.Bytes(w.Keys, b.Batch, p.MostWarmUp(w), textBytes))
	}
	if b.Kind().Probing && slices.ContainsFunc(b.Traffic, drive.Traffic.HasDeletes) {
		driving += int64(w.Keys) * abi.SlotBytes // a sweep of deleted slots copies the keys
	}
	model := p.Geometry.LLC.Bytes / cachemodel.LineBytes * 4
	var floor int64
	if p.Splits { // its memory is kept from one table to the next
		const listBytes = 64 << 20
		floor = listBytes + int64(w.Slots)*(abi.SlotBytes+2) + int64(w.Keys)*int64(w.TextBytes)
	}
	return inputs + b.PeakBytes(w.Size) + driving + model + floor
}
