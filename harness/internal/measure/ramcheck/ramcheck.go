// Package ramcheck tries miss events on work whose misses are known. An event can
// count the wrong thing, or miss the lines that a prefetch fetched, and few vendors
// document which.
package ramcheck

import (
	"fmt"
	"math/bits"

	"github.com/sstperf/sstperf/harness/internal/units"
	"github.com/sstperf/sstperf/perf"
)

// A Verdict says how far an event can be believed.
type Verdict int

// The verdicts. Only Right and Blind let a count stand for RAM accesses.
const (
	Absent    Verdict = iota // there is no count to judge
	Unchecked                // the known work could not be done here
	Wrong
	Blind // right about plain loads, but it does not see prefetches
	Right
)

// A Finding is the verdict on one event.
type Finding struct {
	Verdict Verdict
	// Plain and Prefetched are its counts for a line from RAM, and Cached for a line
	// from the last-level cache.
	Plain, Prefetched, Cached float64
	// Why gives the verdict in words.
	Why string
}

// Reads is how many lines each part of a trial reads.
const Reads = 1 << 19

// A Machine is what a trial must know, in bytes.
type Machine struct{ L2, LLC, FreeMemory int64 }

// A Trial is what the events counted on known work.
type Trial struct {
	// impossible says why the work could not be done, if so.
	impossible                string
	least                     float64
	chased, gathered, inCache perf.Result
}

// setBytes is the smallest size of Set that has so many bytes.
func setBytes(least int64) int64 { return 1 << bits.Len64(uint64(least-1)) }

// Try counts plain and prefetched reads of a set that outgrows the last level. An event
// of L1 or L2 counts those just as one of RAM does, so it also counts reads of a set that
// outgrows only L2.
func Try(measure func(work func()) perf.Result, m Machine, watch Watcher) Trial {
	large, middle := setBytes(3*m.LLC), setBytes(2*m.L2)
	nothing := func() {}
	switch {
	case large > m.FreeMemory/2:
		return Trial{impossible: fmt.Sprintf("which takes %s of free memory", units.Bytes(2*large)), chased: measure(nothing)}
	case middle > m.LLC*3/4:
		return Trial{impossible: "since the last level is too near L2 in size to tell their misses apart", chased: measure(nothing)}
	}
	t := Trial{least: 1 - float64(m.LLC)/float64(large)}
	set := NewSet(int(large), watch)
	t.chased = measure(func() { set.Chase(Reads) })
	t.gathered = measure(func() { set.Gather(Reads) })
	set = NewSet(int(middle), watch)
	set.Chase(Reads) // some caches take a line in only when it is used again
	t.inCache = measure(func() { set.Chase(Reads) })
	return t
}

// Least is the share of reads that the cache is too small to hold.
func (t Trial) Least() float64 { return t.least }

// Judge wants about one count for each line that must come from RAM, and about none for
// a line that need not.
func (t Trial) Judge(event string) Finding {
	plain, counted := t.chased.Get(event)
	if counted && t.impossible != "" {
		return Finding{Verdict: Unchecked, Why: "not checked, " + t.impossible}
	}
	prefetched, countedToo := t.gathered.Get(event)
	cached, countedAgain := t.inCache.Get(event)
	if !counted || !countedToo || !countedAgain {
		return Finding{}
	}
	f := Finding{Plain: plain / Reads, Prefetched: prefetched / Reads, Cached: cached / Reads}
	// Page walks add misses of their own, so the band is wider above. Any L2 misses
	// at least half of the middle set.
	low, high, mostCached := 0.85*t.least, 1.3, 0.25
	switch {
	case f.Plain < low:
		f.Verdict, f.Why = Wrong, fmt.Sprintf("too low, %.2f for a line from RAM", f.Plain)
	case max(f.Plain, f.Prefetched) > high:
		f.Verdict, f.Why = Wrong, fmt.Sprintf("too high, %.2f for a line from RAM", max(f.Plain, f.Prefetched))
	case f.Cached > mostCached:
		f.Verdict, f.Why = Wrong, fmt.Sprintf("no count of RAM, %.2f for a line from the cache", f.Cached)
	case f.Prefetched < max(low, 0.9*min(f.Plain, 1)): // any less would pass for a saving
		f.Verdict, f.Why = Blind, "right, but blind to prefetches"
	default:
		f.Verdict, f.Why = Right, "right; sees prefetches"
	}
	return f
}
