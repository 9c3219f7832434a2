//go:build !purego

package kernels

import (
	"github.com/klauspost/cpuid/v2"

	"github.com/sstperf/sstperf/internal/godebug"
)

const lacking = "this CPU, or GODEBUG, does not allow the"

func detect() []id { return kernelsOf(&cpuid.CPU, godebug.Current) }

func kernelsOf(cpu *cpuid.CPUInfo, settings godebug.Settings) []id {
	if !cpu.Supports(cpuid.AVX, cpuid.AVX2, cpuid.BMI1, cpuid.BMI2, cpuid.POPCNT) ||
		!settings.Allows("avx", "avx2", "bmi1", "bmi2", "popcnt") {
		return []id{scalar}
	}
	if !cpu.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL) || !settings.Allows("avx512f", "avx512dq", "avx512vl") {
		return []id{scalar, avx2}
	}
	return []id{scalar, avx2, avx512}
}
