package analysis

import (
	"fmt"

	"github.com/sstperf/sstperf/internal/bench"
	"github.com/sstperf/sstperf/internal/grid"
	"github.com/sstperf/sstperf/internal/results"
	"github.com/sstperf/sstperf/internal/units"
)

// Tabulate lists series by the settings that differ among them, and returns the
// rest as one line. rows starts with a header.
func Tabulate(all []*Series, settings []results.Column) (common string, rows [][]string) {
	varying := Varying(all, settings)
	rows = make([][]string, 1+len(all))
	for _, c := range varying {
		rows[0] = append(rows[0], string(c))
		for i, s := range all {
			rows[i+1] = append(rows[i+1], s.Row[c])
		}
	}
	if len(all) > 0 {
		common = all[0].Describe(Without(settings, varying...)...)
	}
	return common, rows
}

// PlanSummary is the terminal's view of what a plan would run.
func PlanSummary(p *bench.Plan) string {
	all := Group(p.Configurations())
	common, rows := Tabulate(all, Settings)
	return grid.Wrap("", common) + grid.Format(1, len(rows[0]), rows) + "\n" +
		fmt.Sprintf("%s x %s = %s; peak memory about %s\n", units.Plural(len(all), "configuration"), units.Plural(p.Runs, "run"),
			units.Plural(len(all)*p.Runs, "row"), units.Bytes(p.PeakMemory()+8*int64(len(p.Keys))))
}
