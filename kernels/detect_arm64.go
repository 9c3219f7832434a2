//go:build !purego

package kernels

import (
	"github.com/klauspost/cpuid/v2"
)

const lacking = "this CPU, or GODEBUG, does not allow the"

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
