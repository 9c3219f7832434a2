package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// This file has the charts that span several settings.

// tradesOf returns the trades that may stand for their tables.
func tradesOf(settings []*analysis.Findings) (all []trade) {
	for _, f := range settings {
		all = append(all, analysis.WithoutTwins(f.Trades)...)
	}
	return all
}

// widest returns the largest set of settings that differ only in some columns.
func widest(settings []*analysis.Findings, free ...results.Column) []*analysis.Findings {
	ofTables := []results.Column{results.Table, results.K, results.Transform, results.Lookup, results.Kernel, results.Prefetch, results.Batch}
	fixed := analysis.Without(slices.Concat(analysis.Settings, analysis.Host), append(free, ofTables...)...)
	var most []*analysis.Findings
	for _, family := range analysis.Partition(settings, func(f *analysis.Findings) string { return f.Trades[0].Key(fixed...) }) {
		if len(family) > len(most) {
			most = family
		}
	}
	return most
}

// addSweep draws the time of some trades against x, if there are several.
func (c *chart) addSweep(name string, trades []trade, x func(trade) float64) {
	cv := curve{name: name, style: len(c.curves)}
	for _, t := range trades {
		cv.points = append(cv.points, point{x: exactly(x(t)), y: t.Time()})
	}
	slices.SortFunc(cv.points, func(a, b point) int { return cmp.Compare(a.x.Median, b.x.Median) })
	cv.points = slices.CompactFunc(cv.points, func(a, b point) bool { return a.x == b.x })
	if len(cv.points) > 1 && len(c.curves) < mostCurves {
		c.curves = append(c.curves, cv)
	}
}

func shownOf(settings []*analysis.Findings) (all []trade) {
	for _, f := range settings {
		all = append(all, f.Shown()...)
	}
	return extremes(all)
}

func sizeChart(settings []*analysis.Findings) (chart, string) {
	c := chart{x: axis{label: "table size (slots)", log: true}, y: axis{label: "lookup time (ns)", log: true}}
	family := widest(settings, results.Slots, results.Keys, results.Queries)
	if family == nil {
		return c, ""
	}
	for _, alike := range analysis.Partition(shownOf(family), legendName) {
		c.addSweep(legendName(alike[0]), alike, func(t trade) float64 { return float64(t.Int(results.Slots)) })
	}
	first := family[0].Trades[0]
	setting := append([]string{"Load " + first.Row[results.Load], first.Row[results.Pattern] + " keys"}, first.Unusual()...)
	return c, strings.Join(setting, ", ") + ". A slot is 16 bytes. " + conditions(family[0])
}

// writesChart has curves that sweep one of the two shares of writes, and hold the other.
func writesChart(settings []*analysis.Findings) (chart, string) {
	c := chart{x: axis{label: "share of writes (%)"}, y: axis{label: "time (ns an operation)"}}
	family := widest(settings, results.Update, results.Churn, results.Phase)
	if family == nil {
		return c, ""
	}
	writes := func(t trade) float64 {
		update, _ := t.Number(results.Update)
		churn, _ := t.Number(results.Churn)
		return 100 * (update + churn)
	}
	for _, alike := range analysis.Partition(shownOf(family), legendName) {
		for _, share := range []struct{ swept, held results.Column }{{results.Update, results.Churn}, {results.Churn, results.Update}} {
			for _, same := range analysis.Partition(alike, func(t trade) string { return t.Row[share.held] }) {
				c.addSweep(strings.TrimSpace(legendName(same[0])+": "+string(share.swept)+" "+same[0].Describe(share.held)), same, writes)
			}
		}
	}
	first := family[0].Trades[0]
	return c, units.Count(first.Int(results.Slots)) + " slots, load " + first.Row[results.Load] +
		". An update overwrites a value; churn deletes one key and inserts another. " + conditions(family[0])
}

// addRungs draws the times of some series, each on the row of its code.
func (c *chart) addRungs(name string, all []*analysis.Series, code func(*analysis.Series) string) {
	codes := analysis.Partition(all, code)
	if len(codes) < 2 || len(c.curves) == mostCurves {
		return
	}
	cv := curve{name: name, style: len(c.curves)}
	for _, same := range codes {
		if !slices.Contains(c.y.names, code(same[0])) {
			c.y.names = append(c.y.names, code(same[0]))
		}
		row := slices.Index(c.y.names, code(same[0]))
		cv.points = append(cv.points, point{x: same[0].Estimate(results.NsPerOp), y: exactly(float64(row))})
	}
	c.curves = append(c.curves, cv)
}

// ladderChart uses lookups if any ran on several kinds of code, or else the rows of "sstperf kernels".
func ladderChart(settings []*analysis.Findings, rows []results.Row) (chart, string) {
	c := chart{x: axis{label: "lookup time (ns)", log: true}}
	ofSetting := analysis.Without(analysis.Settings, results.Table, results.K, results.Transform, results.Lookup, results.Kernel, results.Prefetch, results.Batch)
	// Across builds too, since a purego build is a rung of its own.
	for _, builds := range analysis.Partition(settings, func(f *analysis.Findings) string { return f.Trades[0].Key(ofSetting...) }) {
		for _, alike := range analysis.Partition(extremes(tradesOf(builds)), (*analysis.Trade).DesignKey) {
			var all []*analysis.Series
			for _, t := range alike {
				all = append(all, t.Series)
			}
			c.addRungs(alike[0].Name(), all, func(s *analysis.Series) string { return (&analysis.Trade{Series: s}).Code() })
		}
		if len(c.curves) > 0 {
			return c, builds[0].Setting + "."
		}
	}
	c.x.label = "time to evaluate a key's K candidates (ns)"
	alone := slices.DeleteFunc(analysis.Group(rows), func(s *analysis.Series) bool { return s.Row[results.Phase] != results.ShapePhase })
	for _, sameK := range analysis.Partition(alone, func(s *analysis.Series) string { return s.Row[results.K] }) {
		c.addRungs("K="+sameK[0].Row[results.K], sameK, func(s *analysis.Series) string { return s.Row[results.Kernel] })
	}
	return c, "The kernels alone, in cache."
}
