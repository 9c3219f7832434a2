//go:build race

package abi

import (
	"runtime"
	"unsafe"
)

// Race says whether the race detector is on.
const Race = true

// NoteRead tells the race detector of a read.
func NoteRead(word *uint64) { runtime.RaceRead(unsafe.Pointer(word)) }
