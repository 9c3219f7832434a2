package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The harness's clock. A fence on each side keeps the work before it from being late,
// and the work after it from being early.

const ticksStub = header + `//go:build !purego

package clock

const name = %q

// Ticks reads the CPU's counter of time, once all earlier instructions have finished.
func Ticks() (ticks uint64)
`

const ticksARM64 = header + `//go:build !purego

#include "textflag.h"

// func Ticks() (ticks uint64)
TEXT ·Ticks(SB), NOSPLIT, $0-8
	DSB $9 // ISHLD waits for loads, which ISB alone need not
	ISB $15
	MRS CNTVCT_EL0, R0
	ISB $15
	MOVD R0, ticks+0(FP)
	RET
`

func addTicks(files map[string][]byte) (err error) {
	const path = "harness/internal/measure/clock/ticks_"
	f := newAMD64File("!purego")
	f.start("Ticks", attr.NOSPLIT, nil, variables("ticks"))
	f.LFENCE()
	f.RDTSC()
	f.LFENCE()
	f.SHLQ(operand.U8(32), reg.RDX)
	f.ORQ(reg.RDX, reg.RAX)
	f.Store(reg.RAX, f.Return("ticks"))
	f.RET()
	files[path+"amd64.go"], files[path+"arm64.go"] = fmt.Appendf(nil, ticksStub, "RDTSC"), fmt.Appendf(nil, ticksStub, "CNTVCT_EL0")
	files[path+"arm64.s"] = []byte(ticksARM64)
	files[path+"amd64.s"], err = f.text()
	return err
}
