//go:build race

package abi

// Race says whether the race detector is on.
const Race = true
