package paper

import (
	"fmt"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
)

// beyond tabulates what the paper did not measure.
func (o *outcome) beyond() (text string) {
	all := slices.Concat(o.trades[keyAlone], o.trades[misses], o.trades[farLarger])
	traffic := analysis.ChooseTraffic(all)
	for _, section := range analysis.Sections(all) {
		rows := [][]string{
			{"", "", "", traffic.Label(), "lookup", "", "speed", "break"},
			{"", "probes", "lines", "RAM", "ns", "", "-up", "-even"},
		}
		for _, t := range section {
			breakEven := analysis.Figure(t.BreakEven())
			if breakEven == "" && t.Base != nil {
				breakEven = "never"
				if t.Unclear() {
					breakEven = unclear
				}
			}
			rows = append(rows, []string{
				t.Label(), analysis.Figure(t.Median(results.ProbesMean)), analysis.Figure(t.Median(results.LinesPerOp)),
				analysis.Figure(t.Median(traffic.Column)), analysis.Figure(t.Median(results.NsPerOp)),
				analysis.PlusMinus(t.Spread(results.NsPerOp)), t.SpeedUpText(), breakEven,
			})
		}
		text += grid.Wrap("", "Beyond the paper: "+section[0].Setting()) + grid.Format(2, 1, rows) + "\n"
	}
	return text + grid.Wrap("", "Speed-ups are over K=1 of the same scheme, and oneline's over linear; ~ where they are within the noise. "+
		"Break-even is the lookups a key that repay the extra build time. "+traffic.Source(all))
}

// transforms sets the transform that the paper names beside mix.
func (o *outcome) transforms() string {
	rows := [][]string{{"", "collisions", "probes", "build ns/key", "lookup ns"}}
	for _, t := range o.trades[transforms] {
		collisions, _ := t.Median(results.CollisionsPerKey)
		rows = append(rows, []string{
			t.Row[results.Table] + " " + t.Row[results.Transform], fmt.Sprintf("%.3f", collisions), analysis.Figure(t.Median(results.ProbesMean)),
			analysis.Figure(t.Build.Median(results.NsPerOp)), analysis.Figure(t.Median(results.NsPerOp)),
		})
	}
	return "The entropic transform beside mix: K=8, 5,000 slots, load 0.95, given the tag\n" + grid.Format(1, 1, rows)
}
