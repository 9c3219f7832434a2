// Package clock times work as short as one lookup.
package clock

import (
	"fmt"
	"slices"
	"time"

	"github.com/sstperf/sstperf/harness/internal/units"
)

// A Timer is what Ticks was measured to be. Its times are in nanoseconds.
type Timer struct {
	Tick float64
	// Cost is the usual time between two readings with nothing between them.
	Cost float64
	// Resolution is the usual step of a reading, which can be many ticks.
	Resolution float64
}

// Calibrate takes some tens of milliseconds.
func Calibrate() Timer {
	began, first := time.Now(), Ticks()
	empty := make([]uint64, 1<<14)
	for i := range empty {
		start := Ticks()
		empty[i] = Ticks() - start
	}
	// Times of all lengths, which a coarse counter gives as a few values far apart.
	var times []uint64
	for i := 0; i < 1<<14 || time.Since(began) < 30*time.Millisecond; i++ {
		start := Ticks()
		spin(i % 512)
		if n := Ticks() - start; i < 1<<16 {
			times = append(times, n)
		}
	}
	tick := float64(time.Since(began)) / float64(max(Ticks()-first, 1))
	slices.Sort(empty)
	return Timer{tick, tick * float64(empty[len(empty)/2]), tick * resolution(times)}
}

var spun uint64

//go:noinline
func spin(turns int) {
	for range turns {
		spun = spun*3 + 1
	}
}

// resolution is the gap between distinct times in which a random moment is likeliest
// to fall. A counter that adds 24 and 25 in turn also has gaps of 1, but they cover little.
// The slowest tenth is interrupts, unless the counter is so coarse that all else is 0.
func resolution(times []uint64) float64 {
	slices.Sort(times)
	distinct := slices.Compact(slices.Clone(times[:len(times)*9/10]))
	if len(distinct) < 2 {
		distinct = slices.Compact(times)
		if len(distinct) < 2 {
			return 1e9 // it never moved
		}
		return float64(distinct[1] - distinct[0])
	}
	gaps := make([]uint64, len(distinct)-1)
	for i := range gaps {
		gaps[i] = distinct[i+1] - distinct[i]
	}
	slices.Sort(gaps)
	covered, span := uint64(0), distinct[len(gaps)]-distinct[0]
	return float64(gaps[slices.IndexFunc(gaps, func(gap uint64) bool { covered += gap; return 2*covered >= span })])
}

// String is the text that a result file records.
func (t Timer) String() string {
	return fmt.Sprintf("%s, which costs %s ns and resolves %s ns", name, units.Figure(t.Cost), units.Figure(t.Resolution))
}
