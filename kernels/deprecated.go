package kernels

import (
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/kernels/asm"
)

// FindBatch is GetBatch that gives, in place of a value, the number of the slot in which its lookup ended.
//
// Deprecated: Nothing uses it.
func (Kernel) FindBatch(job *abi.Get) {
	asm.FindBatchScalar(job) //nolint:staticcheck // one deprecated name stands on another
}
