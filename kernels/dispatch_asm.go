//go:build (amd64 || arm64) && !purego

package kernels

import (
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/kernels/asm"
)

const lacking = "this CPU, or GODEBUG, does not allow the"

// All assembly kernels share the scalar form of these operations.

func runPrefetch(k id, job *abi.Prefetch) {
	if k == generic {
		prefetch(job)
	} else {
		asm.PrefetchScalar(job)
	}
}

func runProbeHomes(k id, job *abi.Probe) {
	if k == generic {
		probeHomes(job)
	} else {
		asm.ProbeHomesScalar(job)
	}
}

func runProbeSlots(k id, job *abi.Probe) {
	if k == generic {
		probeSlots(job)
	} else {
		asm.ProbeSlotsScalar(job)
	}
}

func runProbeLines(k id, job *abi.Probe) {
	if k == generic {
		probeLines(job)
	} else {
		asm.ProbeLinesScalar(job)
	}
}

func runDeal(k id, job *abi.Deal) {
	if k == generic {
		deal(job)
	} else {
		asm.DealScalar(job)
	}
}
