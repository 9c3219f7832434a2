//go:build !purego

package kernels

import (
	"github.com/klauspost/cpuid/v2"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/godebug"
	"github.com/sstperf/sstperf/kernels/asm"
)

func detect() []id { return kernelsOf(&cpuid.CPU, godebug.Current) }

func kernelsOf(cpu *cpuid.CPUInfo, settings godebug.Settings) []id {
	if !cpu.Supports(cpuid.AVX, cpuid.AVX2, cpuid.BMI1, cpuid.BMI2) || !settings.Allows("avx", "avx2", "bmi1", "bmi2") {
		return []id{scalar}
	}
	if !cpu.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL) || !settings.Allows("avx512f", "avx512dq", "avx512vl") {
		return []id{scalar, avx2}
	}
	return []id{scalar, avx2, avx512}
}

func runShapeAll(k id, job *abi.Shape) {
	switch k {
	case avx512:
		asm.ShapeAllAVX512(job)
	case avx2:
		asm.ShapeAllAVX2(job)
	case scalar:
		asm.ShapeAllScalar(job)
	default:
		shapeAll(job)
	}
}

func runShapeTagged(k id, job *abi.Shape) {
	switch k {
	case avx512:
		asm.ShapeTaggedAVX512(job)
	case avx2:
		asm.ShapeTaggedAVX2(job)
	case scalar:
		asm.ShapeTaggedScalar(job)
	default:
		shapeTagged(job)
	}
}

func runGetBatch(k id, job *abi.Get) {
	switch k {
	case avx512:
		asm.GetBatchAVX512(job)
	case avx2:
		asm.GetBatchAVX2(job)
	case scalar:
		asm.GetBatchScalar(job)
	default:
		getBatch(job)
	}
}

func runFindBatch(k id, job *abi.Get) {
	switch k {
	case avx512:
		asm.FindBatchAVX512(job)
	case avx2:
		asm.FindBatchAVX2(job)
	case scalar:
		asm.FindBatchScalar(job)
	default:
		findBatch(job)
	}
}

func runMatchLines(k id, job *abi.Match) {
	switch k {
	case avx512:
		asm.MatchLinesAVX512(job)
	case avx2:
		asm.MatchLinesAVX2(job)
	case scalar:
		asm.MatchLinesScalar(job)
	default:
		matchLines(job)
	}
}
