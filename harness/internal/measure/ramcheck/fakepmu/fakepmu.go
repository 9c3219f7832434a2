// Package fakepmu is a made-up PMU for tests. It has real caches, those of the model,
// so what it counts follows from the addresses that were read.
package fakepmu

import (
	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/perf"
)

// An Event says what is counted for the misses of one read.
type Event func(missed cachemodel.Misses, prefetched bool) float64

// Honest counts the lines from RAM.
func Honest(missed cachemodel.Misses, _ bool) float64 { return float64(missed.LLC) }

// Seeing counts a share of the lines from RAM that were read, and another of the prefetched.
func Seeing(plain, prefetchedShare float64) Event {
	return func(missed cachemodel.Misses, prefetched bool) float64 {
		if prefetched {
			return prefetchedShare * float64(missed.LLC)
		}
		return plain * float64(missed.LLC)
	}
}

// A PMU has one event, which it calls perf.DRAMFills.
type PMU struct {
	// Err, unless nil, takes the place of the count.
	Err      error
	caches   *cachemodel.Model
	event    Event
	counting bool
	count    float64
}

// New returns a PMU with empty caches.
func New(g cachemodel.Geometry, event Event) *PMU {
	return &PMU{caches: cachemodel.New(g, 2<<20), event: event}
}

// Read is one access of the made-up CPU.
func (p *PMU) Read(offset int, prefetched bool) {
	p.caches.Misses = cachemodel.Misses{}
	p.caches.Read(offset)
	if p.counting {
		p.count += p.event(p.caches.Misses, prefetched)
	}
}

// Passes is that of perf.Counters, as are the other methods.
func (p *PMU) Passes() int { return 1 }

// Start begins a region.
func (p *PMU) Start(int) { p.counting = true }

// Stop ends it.
func (p *PMU) Stop() { p.counting = false }

// Close does nothing.
func (p *PMU) Close() {}

// Take returns the count since the last Take.
func (p *PMU) Take() perf.Result {
	count := p.count
	p.count = 0
	return perf.Result{{Name: perf.DRAMFills, Event: "fake", Value: count, Running: 1, Err: p.Err}}
}

// Measure counts work.
func (p *PMU) Measure(work func()) perf.Result {
	p.Start(0)
	work()
	p.Stop()
	return p.Take()
}
