//go:build !purego

package kernels

import (
	"github.com/klauspost/cpuid/v2"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/kernels/asm"
)

func detect() []id { return kernelsOf(&cpuid.CPU) }

// kernelsOf does not ask for NEON. Go runs on no ARM64 without it, and on Windows
// cpuid reports no features at all.
func kernelsOf(cpu *cpuid.CPUInfo) []id {
	const neoverseN2, neoverseV2 = 0xd49, 0xd4f // part numbers in MIDR_EL1
	if part := cpu.Model >> 4; part == neoverseN2 || part == neoverseV2 {
		// NEON must build a 64-bit multiply from parts. On these cores llvm-mca puts
		// the scalar lookups ahead, and the two level on candidates.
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

func runFindBatch(k id, job *abi.Get) {
	switch k {
	case neon:
		asm.FindBatchNEON(job)
	case scalar:
		asm.FindBatchScalar(job)
	default:
		findBatch(job)
	}
}

func runMatchLines(k id, job *abi.Match) {
	switch k {
	case neon:
		asm.MatchLinesNEON(job)
	case scalar:
		asm.MatchLinesScalar(job)
	default:
		matchLines(job)
	}
}
