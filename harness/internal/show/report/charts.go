package report

import (
	"math"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/say"
)

// This file has the charts of one setting. They draw the trades that its findings show, so
// they have the figures of the text.

type trade = *analysis.Trade

// mostCurves keeps a chart legible.
const mostCurves = 14

// extremes keeps the lowest and highest K of each table.
func extremes(trades []trade) []trade {
	highest := map[string]int{}
	for _, t := range trades {
		highest[t.Row[results.Table]] = max(highest[t.Row[results.Table]], t.Int(results.K))
	}
	return slices.DeleteFunc(slices.Clone(trades), func(t trade) bool { return t.Shaped() && t.Int(results.K) < highest[t.Row[results.Table]] })
}

// few is what a chart with a curve for each trade shows.
func few(f *analysis.Findings) []trade {
	kept := extremes(f.Shown())
	return kept[:min(len(kept), mostCurves)]
}

// legendName says how a table was given its keys, so that a batch never passes for single lookups.
func legendName(t trade) string {
	if t.Batched() {
		return t.Name() + ", in batches"
	}
	return t.Name() + ", one at a time"
}

func conditions(f *analysis.Findings) string {
	return "Each table is on the fastest code that it was run with. " + say.Handicaps(f)
}

// scatter has a mark for each table.
func scatter(f *analysis.Findings, x, y results.Column, modelled bool) (curves []curve) {
	for style, t := range few(f) {
		curves = append(curves, curve{name: legendName(t), style: style, noLine: true, modelled: modelled, points: []point{{x: t.Estimate(x), y: t.Estimate(y)}}})
	}
	return curves
}

// tradeChart has both sides of the trade.
func tradeChart(f *analysis.Findings) (chart, string) {
	per, kind := f.Trades[0].AnOp(), "counted"
	if f.Work.Simulated() {
		kind = "simulated"
	}
	return chart{
		x: axis{label: kind + " instructions " + per}, y: axis{label: f.Traffic.Noun() + " " + per},
		curves: scatter(f, f.Work.Column, f.Traffic.Column, !f.Traffic.Counted()),
	}, "Down and to the left is better. " + say.Sources(f)
}

func memoryChart(f *analysis.Findings) (chart, string) {
	caption := conditions(f)
	if slices.ContainsFunc(f.Trades, (*analysis.Trade).NeedsTag) {
		caption += " A reader who is given the tag must also keep it somewhere, which is not counted here."
	}
	return chart{
		x: axis{label: "memory (bytes a key)"}, y: axis{label: f.Trades[0].Op() + " time (ns)"},
		curves: scatter(f, results.BytesPerKey, results.NsPerOp, false),
	}, caption
}

// shapingChart follows each probing table from shaping off to its highest K.
func shapingChart(f *analysis.Findings) (chart, string) {
	c := chart{x: axis{label: "build time (ns a key)"}, y: axis{label: f.Traffic.Noun() + " " + f.Trades[0].AnOp()}}
	column := f.Traffic.Column
	if f.Cache.HoldsAll {
		c.y.label, column = "cache lines read a lookup", results.LinesPerOp
	}
	for _, class := range f.Classes {
		for _, highest := range class.Exchanges {
			if !highest.Probing() || len(c.curves) == mostCurves {
				continue
			}
			family := slices.DeleteFunc(slices.Clone(class.Shown), func(t trade) bool { return !t.Shaped() || t.FamilyKey() != highest.FamilyKey() })
			slices.SortFunc(family, func(a, b trade) int { return a.Int(results.K) - b.Int(results.K) })
			cv := curve{name: highest.Family() + ", " + highest.Code(), style: len(c.curves), modelled: !f.Traffic.Counted()}
			for _, t := range append([]trade{highest.Base}, family...) {
				cv.points = append(cv.points, point{t.Build.Estimate(results.NsPerOp), t.Estimate(column), "K=" + t.Row[results.K]})
			}
			c.curves = append(c.curves, cv)
		}
	}
	return c, say.Sources(f)
}

// quantileChart has a row for each trade that has one of the columns, and a mark for each of those.
func quantileChart(f *analysis.Findings, label string, columns []results.Column, names []string) chart {
	c := chart{x: axis{label: label, log: true}}
	var shown []trade
	for _, alike := range analysis.Partition(few(f), (*analysis.Trade).DesignKey) { // single lookups are the same in either class
		if t := alike[0]; slices.ContainsFunc(columns, func(c results.Column) bool { return t.Estimate(c).Known() }) {
			shown = append(shown, t)
			c.y.names = append(c.y.names, t.Name())
		}
	}
	for style, column := range columns {
		cv := curve{name: names[style], style: style, noLine: true}
		for row, t := range shown {
			// A little apart, since the three can be equal.
			cv.points = append(cv.points, point{x: t.Estimate(column), y: exactly(float64(row) + 0.15*float64(style-1))})
		}
		c.curves = append(c.curves, cv)
	}
	return c
}

func tailChart(f *analysis.Findings) (chart, string) {
	columns := []results.Column{results.ProbesMean, results.ProbesP95, results.ProbesP99}
	return quantileChart(f, "slots inspected a lookup", columns, []string{"mean", "95th percentile", "99th percentile"}),
		"Exact, from replaying the lookups. A table of whole lines compares four slots at once."
}

func latencyChart(f *analysis.Findings) (chart, string) {
	return quantileChart(f, "time of a single lookup (ns)", results.Latencies, say.Quantiles), say.Timer(f.Trades)
}

func totalChart(f *analysis.Findings) (chart, string) {
	c := chart{x: axis{label: "lookups for each key", log: true}, y: axis{label: "build and lookups (ns a key)", log: true}}
	for style, t := range few(f) {
		build := t.Build.Estimate(results.NsPerOp)
		if !build.Known() {
			continue
		}
		total := func(lookups float64) point {
			return point{x: exactly(lookups), y: exactly(build.Median + lookups*t.Time().Median)}
		}
		cv := curve{name: legendName(t), style: style, noMarks: true}
		for exponent := -2.0; exponent <= 2; exponent += 0.125 {
			cv.points = append(cv.points, total(math.Pow(10, exponent)))
		}
		c.curves = append(c.curves, cv)
	}
	return c, conditions(f) + " Computed from the median build and lookup times. Where two lines cross, the slower build has been repaid."
}
