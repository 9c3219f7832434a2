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
	Unchecked                // the set was too small for its misses to be known
	Wrong
	Blind // right about plain loads, but it does not see prefetches
	Right
)

// A Finding is the verdict on one event.
type Finding struct {
	Verdict Verdict
	// Plain and Prefetched are its counts for one read.
	Plain, Prefetched float64
	// Why gives the verdict in words.
	Why string
}

// A Trial is what the events counted on a Set.
type Trial struct {
	set, llc         int64
	chased, gathered perf.Result
}

// SetSize is the size of Set for a last-level cache: four times as large, if half
// of the free memory holds that, but no more than can be made in about a second.
func SetSize(llc, free int64) int {
	const least, most = 1 << 20, 1 << 30
	wanted, room := bits.Len64(uint64(4*llc-1)), bits.Len64(uint64(free/2))-1
	return int(min(max(int64(1)<<max(min(wanted, room), 0), least), most))
}

// Try counts plain reads of a set, and then prefetched ones.
func Try(measure func(work func()) perf.Result, set *Set, llc int64) Trial {
	return Trial{int64(len(set.bytes)), llc, measure(set.Chase), measure(set.Gather)}
}

// Least is the share of reads that the cache is too small to hold.
func (t Trial) Least() float64 { return 1 - float64(t.llc)/float64(t.set) }

// Judge wants about one count for each line that must come from RAM.
func (t Trial) Judge(event string) Finding {
	plain, ok1 := t.chased.Get(event)
	prefetched, ok2 := t.gathered.Get(event)
	f := Finding{Plain: plain / Reads, Prefetched: prefetched / Reads}
	// Page walks add misses of their own, so the band is wider above.
	low, high := 0.85*t.Least(), 1.3
	switch {
	case !ok1 || !ok2:
		return Finding{}
	case t.set < 3*t.llc:
		f.Verdict, f.Why = Unchecked, fmt.Sprintf("not checked, which takes %s of memory to read", units.Bytes(3*t.llc))
	case f.Plain < low:
		f.Verdict, f.Why = Wrong, fmt.Sprintf("too low, %.2f for a line from RAM", f.Plain)
	case max(f.Plain, f.Prefetched) > high:
		f.Verdict, f.Why = Wrong, fmt.Sprintf("too high, %.2f for a line from RAM", max(f.Plain, f.Prefetched))
	case f.Prefetched < max(low, 0.9*min(f.Plain, 1)): // any less would pass for a saving
		f.Verdict, f.Why = Blind, "right, but blind to prefetches"
	default:
		f.Verdict, f.Why = Right, "right; sees prefetches"
	}
	return f
}
