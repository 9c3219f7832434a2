package kernels

import (
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/kernel"
)

// Releases have had these methods, so they stay. Add none: operations belong in internal/kernel.

// Single returns the kernel that runs a Map's single operations when k runs its batches.
//
// Deprecated: It may change between releases, and says nothing that a program can rely on.
func (k Kernel) Single() Kernel { return Kernel(kernel.Kernel(k).Single()) }

// ShapeAll is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) ShapeAll(job *abi.Shape) { kernel.Kernel(k).ShapeAll(job) }

// ShapeTagged is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) ShapeTagged(job *abi.Shape) { kernel.Kernel(k).ShapeTagged(job) }

// Prefetch is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) Prefetch(job *abi.Prefetch) { kernel.Kernel(k).Prefetch(job) }

// ProbeHomes is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) ProbeHomes(job *abi.Probe) { kernel.Kernel(k).ProbeHomes(job) }

// ProbeSlots is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) ProbeSlots(job *abi.Probe) { kernel.Kernel(k).ProbeSlots(job) }

// ProbeLines is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) ProbeLines(job *abi.Probe) { kernel.Kernel(k).ProbeLines(job) }

// GetBatch is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) GetBatch(job *abi.Get) { kernel.Kernel(k).GetBatch(job) }

// FindBatch is GetBatch that gives, in place of a value, the number of the slot in which its lookup ended.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) FindBatch(job *abi.Get) {
	k.GetBatch(job)
	for i, key := range job.Keys {
		line, word := job.Split(abi.Scramble(key, job.Salt))
		entry := abi.Entry(word)
		if tag := job.Tag(line, entry); tag != 0 && job.Lines[line].Matches(word, job.KeyMask) == 0 {
			line, word = job.Window(line, entry)+tag, abi.Marked(word, tag)
		}
		slot := bits.TrailingZeros64(job.Lines[line].Matches(word, job.KeyMask)) % abi.SlotsPerLine
		job.Values[i] = line*abi.SlotsPerLine + uint64(slot)
	}
}

// Deal is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) Deal(job *abi.Deal) { kernel.Kernel(k).Deal(job) }

// MatchLines is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) MatchLines(job *abi.Match) { kernel.Kernel(k).MatchLines(job) }
