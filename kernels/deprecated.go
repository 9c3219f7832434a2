package kernels

import (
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

// FindBatch is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) FindBatch(job *abi.Get) { kernel.Kernel(k).FindBatch(job) }

// Deal is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) Deal(job *abi.Deal) { kernel.Kernel(k).Deal(job) }

// MatchLines is a step of the tables' batch operations.
//
// Deprecated: It takes a type that no other module can name.
func (k Kernel) MatchLines(job *abi.Match) { kernel.Kernel(k).MatchLines(job) }
