package say

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// mostVerdicts keeps the end of a long sweep on one screen.
const mostVerdicts = 4

// Summary is the terminal's view of a sweep: a table for each setting, and then the
// verdicts on the largest.
func Summary(rows []results.Row) string {
	all := analysis.Find(rows)
	if len(all) == 0 {
		return ""
	}
	var b strings.Builder
	var notes []string
	for _, f := range all {
		b.WriteString(grid.Wrap("", f.Setting) + Figures(f) + "\n")
		for _, note := range Notes(f) {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	first := all[0].Trades[0]
	b.WriteString(grid.Wrap("", sentences(notes...)) + grid.Wrap("", first.Row[results.CPU]+", "+first.Row[results.OS]))

	slices.SortStableFunc(all, analysis.ByWeight)
	size := func(f *analysis.Findings) string { return f.Trades[0].Key(results.Slots, results.Keys) }
	largest := analysis.Partition(all, size)[0]
	largest = largest[:min(len(largest), mostVerdicts)]
	if len(largest) < len(all) {
		b.WriteString("\n" + grid.Wrap("", fmt.Sprintf("Of the %d settings above, only the %s with the most keys follow. `sstperf report` gives a verdict for each.",
			len(all), units.Count(len(largest)))))
	}
	for _, f := range largest {
		b.WriteString("\n" + Decide(f).Text())
	}
	return b.String()
}

// A column is two lines of a heading, and how to write each trade's cell.
type column struct {
	above, below string
	cell         func(*analysis.Trade) string
}

func median(above, below string, c results.Column) column {
	return column{above, below, func(t *analysis.Trade) string { return Figure(t.Median(c)) }}
}

func ofBuild(below string, c results.Column) column {
	return column{"build", below, func(t *analysis.Trade) string { return Figure(t.Build.Median(c)) }}
}

// byCode tabulates trades, each kind of code under a heading of its own.
func byCode(trades []*analysis.Trade, columns ...column) string {
	rows := [][]string{{""}, {""}}
	for _, c := range columns {
		rows[0], rows[1] = append(rows[0], c.above), append(rows[1], c.below)
	}
	code := func(t *analysis.Trade) string {
		if !t.Batched() {
			return "one at a time"
		}
		return t.Code()
	}
	for _, same := range analysis.Partition(trades, code) {
		rows = append(rows, []string{code(same[0]) + ":"})
		for _, t := range same {
			row := []string{"  " + t.Name()}
			for _, c := range columns {
				row = append(row, c.cell(t))
			}
			rows = append(rows, row)
		}
	}
	return grid.Format(2, 1, rows)
}

// Figures has all those of one setting.
func Figures(f *analysis.Findings) string {
	trades := analysis.WithoutTwins(f.Trades)
	per := "lookup"
	if trades[0].Writes() {
		per = "op"
	}
	return byCode(trades,
		ofBuild("ns/key", results.NsPerOp), median("bytes", "a key", results.BytesPerKey),
		median("lines", "read", results.LinesPerOp), median(Instrument(f.Traffic), "RAM", f.Traffic.Column), median(per, "ns", results.NsPerOp),
		column{"", "", func(t *analysis.Trade) string { return PlusMinus(t.Spread(results.NsPerOp)) }},
		column{"speed", "-up", func(t *analysis.Trade) string { return SpeedUp(t.Change(results.NsPerOp)) }},
	) + unsteadyLines(trades) + work(trades, f.Work, per) + Tails(trades) + extraEvents(trades, f.Traffic)
}

// work tabulates instructions and mispredictions, if there are any.
func work(trades []*analysis.Trade, w analysis.Work, per string) string {
	kind, mispredicts := "counted", results.EventColumn("branch-misses")
	if w.Simulated() {
		kind, mispredicts = "simulated", results.SimMispredicts
	}
	if firstOf(trades, func(r results.Row) string { return r[w.Column] }) == "" {
		return ""
	}
	columns := []column{median(per, "instr.", w.Column), median(per, "mispred.", mispredicts), ofBuild("instr.", w.Column), ofBuild("mispred.", mispredicts)}
	if w.Simulated() {
		columns = append(columns, ofBuild("RAM", results.SimRAM), column{"kernel", "that ran", func(t *analysis.Trade) string { return t.Row[results.SimKernel] }})
	}
	return "\nCPU work, " + kind + "\n" + byCode(trades, columns...)
}

// Quantiles names results.Latencies.
var Quantiles = []string{"p50", "p99", "p99.9"}

// Tails tabulates the times of single lookups, if there are any.
func Tails(trades []*analysis.Trade) string {
	timed := slices.DeleteFunc(slices.Clone(trades), func(t *analysis.Trade) bool { return t.Row[results.Timer] == "" })
	if len(timed) == 0 {
		return ""
	}
	var columns []column
	for i, c := range results.Latencies {
		columns = append(columns, column{Quantiles[i], "ns", func(t *analysis.Trade) string { return cmp.Or(Figure(t.Median(c)), "-") }})
	}
	return "\nSingle lookups\n" + byCode(timed, columns...)
}

// unsteadyLines warns where the lines read depend much on the table that a run happened to
// build, as they do in small, full ones.
func unsteadyLines(trades []*analysis.Trade) string {
	const noticeable = 0.05
	spread := func(t *analysis.Trade) float64 {
		share, _ := t.Spread(results.LinesPerOp)
		return share
	}
	worst := slices.MaxFunc(trades, func(a, b *analysis.Trade) int { return cmp.Compare(spread(a), spread(b)) })
	if spread(worst) < noticeable {
		return ""
	}
	return grid.Wrap("", fmt.Sprintf("The lines of %s vary %s from table to table; more --runs steady them.", worst.Name(), PlusMinus(spread(worst), true)))
}

// extraEvents tabulates the events that a user added, and where RAM is not counted the
// miss events that were, under their own names.
func extraEvents(trades []*analysis.Trade, traffic analysis.Traffic) string {
	var columns []column
	for _, c := range slices.Sorted(maps.Keys(trades[0].Row)) {
		added := c.Group() == results.Counted && !slices.Contains(results.Columns(nil), c)
		miss := c == results.EventColumn("cache-misses") || c == results.EventColumn("LLC-load-misses")
		if added || miss && !traffic.Counted() {
			columns = append(columns, median("", string(c), c))
		}
	}
	if len(columns) == 0 {
		return ""
	}
	return byCode(trades, columns...)
}
