package say

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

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
	return "Figures are medians of " + runs + ", and ~ marks a difference that they cannot tell from noise."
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
	return "RAM is modelled, not counted: misses of an LRU cache of " + Cache(f.Cache) + ", for one reader."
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
func Handicaps(f *analysis.Findings) string { return sentences(handicaps(f)...) }

func handicaps(f *analysis.Findings) (notes []string) {
	if len(f.SmallPages) > 0 {
		notes = append(notes, "Unlike the others, "+tableNames(f.SmallPages)+" got no huge pages.")
	}
	if len(f.MixedPages) > 0 {
		notes = append(notes, "Only some runs of "+tableNames(f.MixedPages)+" got huge pages, and their figures are pooled.")
	}
	if f.Cache.Overstated {
		notes = append(notes, "No measurement bears out that the modelled cache holds these tables, so their RAM accesses may be far too low; `sstperf doctor` shows what to give --llc.")
	}
	return append(notes, f.Caveats...)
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
	per := "RAM and lines are for one lookup, and a build's time for one key."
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
	notes := []string{NarrowValues(f), split(f), per, ramSource(f), workSource(f.Work), scaled, Noise(f), selfSized(f), unsteadyLines(f), Timer(f.Trades)}
	notes = append(notes, tagCost(f))
	for _, c := range f.Classes {
		notes = append(notes, unequalCode(c), slowBaseline(c))
	}
	return nonEmpty(append(notes, handicaps(f)...)...)
}

// NarrowValues names the tables that keep only a part of each value.
func NarrowValues(f *analysis.Findings) string {
	narrow := slices.DeleteFunc(slices.Clone(f.Trades), func(t *analysis.Trade) bool { return !isNarrow(t) })
	var parts []string
	for _, same := range analysis.Partition(narrow, func(t *analysis.Trade) string { return t.Row[results.ValueBits] }) {
		parts = append(parts, fmt.Sprintf("%d bits in %s", same[0].Int(results.ValueBits), tableNames(same)))
	}
	if parts == nil {
		return ""
	}
	return "* A value has only " + strings.Join(parts, ", and ") + "."
}

func split(f *analysis.Findings) string {
	if firstOf(f.Trades, func(r results.Row) string { return r[results.CachedNs] }) == "" {
		return ""
	}
	return "CPU work is a lookup's time with its lines in the cache, waiting is the rest, and the floor is bare reads of those lines, all in ns."
}

func selfSized(f *analysis.Findings) string {
	if len(f.SelfSized) == 0 {
		return ""
	}
	return "The load does not hold for " + tableNames(f.SelfSized) + ": only the number of keys is given, and a range of bytes is over one doubling of that."
}

// unsteadyLines warns where the lines read depend much on the table that a run happened to
// build, as they do in small, full ones.
func unsteadyLines(f *analysis.Findings) string {
	const noticeable = 0.05
	spread := func(t *analysis.Trade) float64 {
		share, _ := t.Spread(results.LinesPerOp)
		return share
	}
	worst := slices.MaxFunc(f.Trades, func(a, b *analysis.Trade) int { return cmp.Compare(spread(a), spread(b)) })
	if spread(worst) < noticeable {
		return ""
	}
	return fmt.Sprintf("With %s, the lines of %s vary %s from table to table.", units.Plural(worst.Int(results.Keys), "key"), worst.Name(), PlusMinus(spread(worst), true))
}

func tagCost(f *analysis.Findings) string {
	if !slices.ContainsFunc(f.Trades, (*analysis.Trade).NeedsTag) {
		return ""
	}
	return "A reader who is given tags must keep and fetch them, which is not in these figures."
}

func unequalCode(c analysis.Class) string {
	for _, a := range c.Paying(analysis.Pays) {
		if a.InAssemblyAlone() {
			return fmt.Sprintf("%s, %s runs assembly and %s runs Go, so some of its gain may come from that.", Manner(c), a.Name(), a.Base.Name())
		}
	}
	return ""
}

func slowBaseline(c analysis.Class) string {
	if c.BetterBase == nil {
		return ""
	}
	return fmt.Sprintf("The gains are over a slow baseline: %s itself is %s on other code (%s).", c.BetterBase.Name(), Factor(c.BetterBase.Lead, true), c.BetterBase.Code())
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
