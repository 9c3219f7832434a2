package say

import (
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
)

// mostVerdicts keeps the end of a long sweep on one screen.
const mostVerdicts = 4

// Summary is the terminal's view of a sweep: one table for each setting. Those with the most keys come last, each with its verdict.
func Summary(rows []results.Row) string {
	all := analysis.Find(rows)
	if len(all) == 0 {
		return ""
	}
	size := func(f *analysis.Findings) string { return f.Trades[0].Key(results.Slots, results.Keys) }
	largest := analysis.Partition(slices.SortedStableFunc(slices.Values(all), analysis.ByWeight), size)[0]
	largest = largest[:min(len(largest), mostVerdicts)]

	var text string
	var notes []string
	for _, f := range all {
		if !slices.Contains(largest, f) {
			text += grid.Wrap("", f.Setting) + Decide(f).tables() + "\n"
		}
	}
	for _, f := range slices.Concat(largest, all) {
		for _, note := range Notes(f) {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	if len(all) > len(largest)+1 {
		notes = append(notes, "`sstperf report` gives a verdict for the settings above too.")
	}
	first := all[0].Trades[0]
	text += grid.Wrap("", sentences(notes...)) + grid.Wrap("", first.Row[results.CPU]+", "+first.Row[results.OS])
	for _, f := range largest {
		text += "\n" + Decide(f).Text()
	}
	return text
}
