//go:build !race

package abi

// Race says whether the race detector is on.
const Race = false

// NoteRead tells the race detector of a read.
func NoteRead(*uint64) {}
