package cachemodel

import (
	"cmp"
	"fmt"

	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// LineBytes is the size of a modelled cache line, on every machine.
const LineBytes = 64

// Bounds of a last-level cache that a user may ask for.
const (
	MinLLC = 64 << 10
	MaxLLC = 4 << 30
)

// No system reports its TLB in a way that holds in a VM, so the model has the
// second-level TLB of a recent server core.
const (
	tlbEntries = 2048
	tlbWays    = 16
)

// A Level is the shape of one cache.
type Level struct {
	Bytes  int64
	Ways   int
	Source string
}

// String gives the size, the ways and the source.
func (l Level) String() string {
	return fmt.Sprintf("%s %d-way (%s)", units.Bytes(l.Bytes), l.Ways, l.Source)
}

// Geometry is the shape of the modelled caches.
type Geometry struct{ L1, L2, LLC Level }

// mostLLCPerCPU is above any processor's own ratio. A VM that reports more is
// seeing a cache which it shares with neighbours that it cannot see.
const mostLLCPerCPU = 32 << 20

// Choose takes each level from the machine where that is believable, and
// otherwise assumes a common one. A positive llc overrides the last level.
func Choose(caches []machine.Cache, llc int64) Geometry {
	g := Geometry{L1: Level{32 << 10, 8, results.Assumed}, L2: Level{1 << 20, 16, results.Assumed}, LLC: Level{32 << 20, 16, results.Assumed}}
	for _, c := range caches {
		var level *Level
		switch {
		case c.Level == 1 && c.Bytes >= 8<<10 && c.Bytes <= 256<<10:
			level = &g.L1
		case c.Level == 2 && c.Bytes >= 128<<10 && c.Bytes <= 32<<20:
			level = &g.L2
		case c.Level == 3 && c.Bytes >= 1<<20 && c.Bytes <= int64(max(c.CPUs, 1))*mostLLCPerCPU:
			level = &g.LLC
		default:
			continue
		}
		*level = Level{c.Bytes, min(cmp.Or(c.Ways, level.Ways), 32), results.FromMachine}
	}
	if llc > 0 {
		g.LLC = Level{llc, 16, results.FromFlag}
		// A larger L2 in front would hide the cache that was asked about.
		if g.L2.Bytes > llc/2 {
			g.L2 = Level{llc / 2, 16, results.FromFlag}
		}
	}
	return g
}

// Describe is the text that a result file records.
func (g Geometry) Describe(pageBytes int) string {
	return fmt.Sprintf("L1 %v | L2 %v | LLC %v | TLB %d entries %d-way (%s) of %s pages",
		g.L1, g.L2, g.LLC, tlbEntries, tlbWays, results.Assumed, units.Bytes(int64(pageBytes)))
}
