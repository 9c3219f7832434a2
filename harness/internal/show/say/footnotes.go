package say

import (
	"fmt"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// firstOf returns the first text that get finds in the trades.
func firstOf(trades []*analysis.Trade, get func(results.Row) string) string {
	for _, t := range trades {
		if found := get(t.Row); found != "" {
			return found
		}
	}
	return ""
}

// Noise says how many runs stand behind the figures.
func Noise(f *analysis.Findings) string {
	if f.Runs() == 1 {
		return "There is one run, so the noise is unknown."
	}
	runs := units.Plural(f.Runs(), "run")
	if !f.EqualRuns() {
		runs += " or more"
	}
	return "Figures are medians of " + runs + ", ± half their range, and ~ marks a difference that they cannot tell from noise."
}

// Cache gives a cache's size, and where that came from.
func Cache(c analysis.Cache) string { return fmt.Sprintf("%s (%s)", units.Bytes(c.Bytes), c.Source) }

// Sources says what stands behind the figures of RAM accesses and instructions.
func Sources(f *analysis.Findings) string { return sentences(ramSource(f), workSource(f.Work)) }

func ramSource(f *analysis.Findings) string {
	event := firstOf(f.Trades, func(r results.Row) string { return r.Item(results.Events, string(results.DRAMFills)+"=") })
	switch f.Traffic.Kind {
	case results.RAMCounted:
		return "RAM is counted, by the event " + event + ", which was right on known work."
	case results.RAMWithoutPrefetch:
		return "RAM is counted without prefetch, by the event " + event + ", which may not see prefetches."
	case results.RAMSimulated:
		return "RAM is simulated by Callgrind, not counted, with a cache of " + Cache(f.Cache) + "."
	}
	if !f.HasTraffic() {
		return ""
	}
	readers := ""
	if f.Trades[0].Int(results.Threads) > 1 {
		readers = " with one reader"
	}
	return "RAM is modelled, not counted: misses of an LRU cache of " + Cache(f.Cache) + readers + "."
}

func workSource(w analysis.Work) string {
	switch {
	case !w.Simulated():
		return ""
	case len(w.Kernels) == 0:
		return "Instructions are simulated."
	}
	return "Instructions are simulated, with sstperf's own tables on " + List(w.Kernels, "and") + " code."
}

// Handicaps names what made the tables' conditions unequal.
func Handicaps(f *analysis.Findings) string {
	var notes []string
	if len(f.SmallPages) > 0 {
		notes = append(notes, "Unlike the others, "+tableNames(f.SmallPages)+" got no huge pages.")
	}
	if f.Cache.Overstated {
		notes = append(notes, "No measurement bears out that the assumed cache holds these tables, so their RAM accesses may be far too low; `sstperf doctor` shows what to give --llc.")
	}
	return sentences(append(notes, f.Caveats...)...)
}

// Timer says what stands behind the times of single lookups, if there are any.
func Timer(trades []*analysis.Trade) string {
	if timer := firstOf(trades, func(r results.Row) string { return r[results.Timer] }); timer != "" {
		return "Single lookups are timed by " + timer + ". That cost is subtracted, and what is too short for it or too rare is left out."
	}
	return ""
}

// Notes has all that stands behind a setting's figures.
func Notes(f *analysis.Findings) []string {
	per := "Lines and RAM are per lookup."
	switch {
	case f.Trades[0].Writes() && !f.HasTraffic():
		per = "RAM accesses of these writes need a PMU or --simulate."
	case f.Trades[0].Writes():
		per = "With writes, RAM is per operation."
	}
	scaled := ""
	if slices.ContainsFunc(f.Trades, isScaled) {
		scaled = "Some counts are scaled, because the PMU was shared."
	}
	return nonEmpty(per, ramSource(f), workSource(f.Work), scaled, Noise(f), Handicaps(f), Timer(f.Trades))
}

func isScaled(t *analysis.Trade) bool {
	shares := t.Values(results.CounterRunning)
	return len(shares) > 0 && shares[0] < 1
}

// Disturbed returns a warning if some series spent much of its time off the CPU.
func Disturbed(rows []results.Row) (warnings []string) {
	if n := analysis.Disturbed(rows); n > 0 {
		return []string{fmt.Sprintf("the times of %s include waiting for a CPU; measure again with nothing else running", units.Plural(n, "configuration"))}
	}
	return nil
}
