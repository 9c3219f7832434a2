package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/measure"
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
	case results.RAMWithoutPrefetch:
		return "RAM is counted without prefetch, by the event " + event + ", which may not see prefetches."
	}
	if llc := firstOf(trades, results.Row.ModelledLLC); llc != "" {
		if slices.ContainsFunc(trades, func(t *Trade) bool { return t.Int(results.Threads) > 1 }) {
			llc += " with one reader"
		}
		source := "RAM is modelled, not counted: misses of an LRU cache of " + llc + "."
		if InCache(trades) {
			source += " The tables fit in it, so there are no RAM accesses to save; use more keys or a smaller --llc."
		}
		return source
	}
	return ""
}

func has(trades []*Trade, table string) bool {
	return slices.ContainsFunc(trades, func(t *Trade) bool { return t.Row[results.Table] == table })
}

// GoMapNote names the advantages that Go's map, if it is among the trades, did not have.
func GoMapNote(trades []*Trade) string {
	onHugePages := func(goMap bool) bool {
		return slices.ContainsFunc(trades, func(t *Trade) bool {
			return (t.Row[results.Table] == measure.GoMap) == goMap && t.Row[results.HugePages] == results.Switch(true)
		})
	}
	switch {
	case !has(trades, measure.GoMap):
		return ""
	case onHugePages(false) && !onHugePages(true):
		return "gomap takes one key at a time, and unlike the others got no huge pages."
	}
	return "gomap takes one key at a time."
}

func footnotes(trades []*Trade, traffic Traffic) string {
	notes := []string{"Lines and RAM are per lookup."}
	notes = append(notes, traffic.Source(trades))
	if slices.ContainsFunc(trades, func(t *Trade) bool { v := t.Values(results.CounterRunning); return len(v) > 0 && v[0] < 1 }) {
		notes = append(notes, "Some counts are scaled, because the PMU was shared.")
	}
	if notes = append(notes, Noise(trades)); len(trades[0].Runs) > 1 {
		notes = append(notes, "± is half their range, and ~ marks a difference from K=1 that is within the noise.")
	}
	notes = append(notes, GoMapNote(trades))
	return grid.Wrap("", strings.Join(notes, " ")) + grid.Wrap("", trades[0].Row[results.CPU]+", "+trades[0].Row[results.OS])
}
