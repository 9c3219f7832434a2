//go:build !purego

package kernels

import (
	"github.com/klauspost/cpuid/v2"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/kernels/asm"
)

func detect() []id {
	const neoverseN2 = 0xd49 // the part number in MIDR_EL1
	switch {
	case !cpuid.CPU.Supports(cpuid.ASIMD):
		return []id{scalar}
	case cpuid.CPU.Model>>4 == neoverseN2:
		// It has two vector pipes to the V series' four, and llvm-mca puts its
		// scalar loops ahead.
		return []id{neon, scalar}
	}
	return []id{scalar, neon}
}

func runShapeAll(k id, job *abi.Shape) {
	switch k {
	case neon:
		asm.ShapeAllNEON(job)
	case scalar:
		asm.ShapeAllScalar(job)
	default:
		shapeAll(job)
	}
}

func runShapeTagged(k id, job *abi.Shape) {
	switch k {
	case neon:
		asm.ShapeTaggedNEON(job)
	case scalar:
		asm.ShapeTaggedScalar(job)
	default:
		shapeTagged(job)
	}
}

func runGetBatch(k id, job *abi.Get) {
	switch k {
	case neon:
		asm.GetBatchNEON(job)
	case scalar:
		asm.GetBatchScalar(job)
	default:
		getBatch(job)
	}
}
