package main

import (
	"go/token"
	"go/types"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A request to Valgrind is four rotations that add up to nothing, and an instruction that
// changes nothing. A real CPU passes over them. They are in purego builds too, since those
// are simulated as well, and they are no part of any table.

const requestStub = header + `package callgrind

// Supported says whether this build can talk to Valgrind.
const Supported = true

// request passes Valgrind the address of a request's six words.
//
//go:noescape
func request(words *[6]uintptr)
`

const requestARM64 = header + `#include "textflag.h"

// func request(words *[6]uintptr)
TEXT ·request(SB), NOSPLIT, $0-8
	MOVD words+0(FP), R4
	MOVD ZR, R3
	ROR $3, R12
	ROR $13, R12
	ROR $51, R12
	ROR $61, R12
	ORR R10, R10
	RET
`

func addRequest(files map[string][]byte) (err error) {
	const path = "harness/internal/measure/callgrind/request_linux_"
	f := newAMD64File("linux")
	f.start("request", attr.NOSPLIT, pointerToWords("words"), nil)
	f.Load(f.Param("words"), reg.RAX)
	f.XORL(reg.EDX, reg.EDX)
	for _, bits := range []uint8{3, 13, 61, 51} {
		f.ROLQ(operand.U8(bits), reg.RDI)
	}
	f.Instruction(&ir.Instruction{Opcode: "XCHGQ", Operands: []operand.Op{reg.RBX, reg.RBX}})
	f.RET()
	files[path+"amd64.go"], files[path+"arm64.go"] = []byte(requestStub), []byte(requestStub)
	files[path+"arm64.s"] = []byte(requestARM64)
	files[path+"amd64.s"], err = f.text()
	return err
}

func pointerToWords(name string) []*types.Var {
	words := types.NewArray(types.Typ[types.Uintptr], 6)
	return []*types.Var{types.NewParam(token.NoPos, nil, name, types.NewPointer(words))}
}
