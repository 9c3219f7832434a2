//go:build !purego

package kernels

import (
	"testing"

	"github.com/klauspost/cpuid/v2"

	"github.com/sstperf/sstperf/internal/godebug"
)

func TestGODEBUGTakesKernelsAway(t *testing.T) {
	var cpu cpuid.CPUInfo
	cpu.Enable(cpuid.AVX, cpuid.AVX2, cpuid.BMI1, cpuid.BMI2, cpuid.POPCNT, cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512VL)
	for settings, want := range map[godebug.Settings]id{
		"": avx512, "cpu.avx512f=off": avx2, "cpu.avx512vl=off": avx2, "cpu.avx2=off": scalar, "cpu.bmi2=off": scalar, "cpu.all=off": scalar,
	} {
		if got := kernelsOf(&cpu, settings); got[len(got)-1] != want {
			t.Errorf("%q gives %s", settings, names[got[len(got)-1]])
		}
	}
}
