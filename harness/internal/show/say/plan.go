package say

import (
	"fmt"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// Tabulate lists series by the fewest settings that tell them apart, and by those
// to keep. rows starts with a header, and common has what is the same in all.
func Tabulate(all []*analysis.Series, settings []results.Column, keep ...results.Column) (common string, rows [][]string) {
	differ := analysis.Varying(all, settings)
	kinds := func(columns []results.Column) int {
		return len(analysis.Partition(all, func(s *analysis.Series) string { return s.Key(columns...) }))
	}
	varying, keep := differ, append(keep, results.Table, results.K, results.Slots, results.Phase, results.Batch)
	for _, c := range slices.Backward(analysis.Without(differ, keep...)) {
		if fewer := analysis.Without(varying, c); kinds(fewer) == kinds(differ) {
			varying = fewer
		}
	}
	rows = make([][]string, 1+len(all))
	for _, c := range varying {
		rows[0] = append(rows[0], string(c))
		for i, s := range all {
			rows[i+1] = append(rows[i+1], s.Row[c])
		}
	}
	if len(all) > 0 {
		common = all[0].Describe(analysis.Without(settings, differ...)...)
	}
	return common, rows
}

// PlanSummary is the terminal's view of the rows that a sweep has yet to measure, and of
// how many it has done.
func PlanSummary(left []results.Row, done int, peakBytes int64) string {
	if len(left) == 0 {
		return fmt.Sprintf("Nothing is left to measure; %s done\n", units.Plural(done, "row"))
	}
	all := analysis.Group(left)
	common, rows := Tabulate(all, analysis.Settings, results.Kernel, results.Batch)
	settings := len(rows[0])
	total := fmt.Sprintf("%s x %s = %s", units.Plural(len(all), "configuration"), units.Plural(len(all[0].Runs), "run"), units.Plural(len(left), "row"))
	if done > 0 {
		total = fmt.Sprintf("%s left, and %s done", units.Plural(len(left), "row"), units.Count(done))
		rows[0] = append(rows[0], "runs left")
		for i, s := range all {
			rows[i+1] = append(rows[i+1], units.Count(len(s.Runs)))
		}
	}
	return grid.Wrap("", common) + grid.Format(1, settings, rows) + "\n" + total + "; peak memory about " + units.Bytes(peakBytes) + "\n"
}
