//go:build (!amd64 && !arm64) || purego

package clock

import "time"

const name = "the system's clock"

var epoch = time.Now()

// Ticks reads the system's clock, which nothing fences.
func Ticks() uint64 { return uint64(time.Since(epoch)) }
