package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
)

// firstOf returns the first text that get finds in the trades.
func firstOf(trades []*Trade, get func(results.Row) string) string {
	for _, t := range trades {
		if found := get(t.Row); found != "" {
			return found
		}
	}
	return ""
}

// Noise says how many runs stand behind the figures.
func Noise(trades []*Trade) string {
	if runs := len(trades[0].Runs); runs > 1 {
		return fmt.Sprintf("Figures are medians of %d runs.", runs)
	}
	return "There is one run, so the noise is unknown."
}

// Source says what stands behind the figures of RAM accesses, or nothing if the
// trades have none.
func (m Traffic) Source(trades []*Trade) string {
	event := firstOf(trades, func(r results.Row) string { return r.Item(results.Events, string(results.DRAMFills)+"=") })
	switch m.Kind {
	case results.RAMCounted:
		return "RAM is counted, by the event " + event + ", which was right on known work."
	case results.RAMSimulated:
		return "Instructions and RAM are simulated by Callgrind, not counted, on the kernel " + firstOf(trades, func(r results.Row) string { return r[results.SimKernel] }) + "."
	case results.RAMWithoutPrefetch:
		return "RAM is counted without prefetch, by the event " + event + ", which may not see prefetches."
	}
	if llc := firstOf(trades, results.Row.ModelledLLC); llc != "" {
		if slices.ContainsFunc(trades, func(t *Trade) bool { return t.Int(results.Threads) > 1 }) {
			llc += " with one reader"
		}
		return "RAM is modelled, not counted: misses of an LRU cache of " + llc + "."
	}
	return ""
}

// unbatched reports whether the table took one key at a time because it has no other way.
func (t *Trade) unbatched(others []*Trade) bool {
	batched := func(o *Trade) bool { return o.Int(results.Batch) > 1 }
	return slices.ContainsFunc(others, batched) && !slices.ContainsFunc(others, func(o *Trade) bool { return o.Row[results.Table] == t.Row[results.Table] && batched(o) })
}

// Handicaps names the tables that lacked an advantage which others had.
func Handicaps(trades []*Trade) string {
	var single, smallPages []string
	huge := func(t *Trade) bool { return t.Row[results.HugePages] == results.Switch(true) }
	for _, same := range Partition(trades, func(t *Trade) string { return t.Row[results.Table] }) {
		if same[0].unbatched(trades) {
			single = append(single, same[0].Row[results.Table])
		}
		if slices.ContainsFunc(trades, huge) && !slices.ContainsFunc(same, huge) && same[0].Row[results.HugePages] != "" {
			smallPages = append(smallPages, same[0].Row[results.Table])
		}
	}
	var notes []string
	if len(single) > 0 {
		notes = append(notes, List(single)+" took one key at a time.")
	}
	if len(smallPages) > 0 {
		notes = append(notes, "Unlike the others, "+List(smallPages)+" got no huge pages.")
	}
	for _, same := range Partition(trades, func(t *Trade) string { return t.Row[results.Caveat] }) {
		notes = append(notes, same[0].Row[results.Caveat])
	}
	return strings.TrimSpace(strings.Join(notes, " "))
}

// TimerNote says what stands behind the times of single lookups, if there are any.
func TimerNote(trades []*Trade) string {
	if timer := firstOf(trades, func(r results.Row) string { return r[results.Timer] }); timer != "" {
		return "Single lookups are timed by " + timer + "; that cost is subtracted, and - marks what is too short for it or too rare."
	}
	return ""
}

func footnotes(trades []*Trade, traffic Traffic) string {
	notes := []string{"Lines and RAM are per lookup."}
	if slices.ContainsFunc(trades, func(t *Trade) bool { return t.Row[results.Phase] == results.MixedPhase }) {
		notes[0] = "Lines are per lookup, after any writes, and RAM per operation."
	}
	notes = append(notes, traffic.Source(trades))
	if slices.ContainsFunc(trades, func(t *Trade) bool { v := t.Values(results.CounterRunning); return len(v) > 0 && v[0] < 1 }) {
		notes = append(notes, "Some counts are scaled, because the PMU was shared.")
	}
	if notes = append(notes, Noise(trades)); len(trades[0].Runs) > 1 {
		notes = append(notes, "± is half their range, and ~ marks a difference from K=1, or from linear K=1, that is within the noise.")
	}
	notes = append(notes, Handicaps(trades), TimerNote(trades))
	return grid.Wrap("", strings.Join(notes, " ")) + grid.Wrap("", trades[0].Row[results.CPU]+", "+trades[0].Row[results.OS])
}
