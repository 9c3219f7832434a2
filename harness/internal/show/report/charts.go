package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/units"
)

type trade = *analysis.Trade

// mostCurves keeps a chart legible.
const mostCurves = 14

// or turns a value that was not measured into one that is not drawn.
func or(v float64, ok bool) float64 {
	if !ok {
		return math.NaN()
	}
	return v
}

func lookupTime(t trade) float64 { return or(t.Median(results.NsPerOp)) }

// fastest keeps, for each table and kind of lookup, the code that ran it fastest.
func fastest(section []trade) (kept []trade) {
	for _, alike := range analysis.Partition(section, (*analysis.Trade).Name) {
		kept = append(kept, slices.MinFunc(alike, analysis.ByTime))
	}
	return kept
}

// extremes keeps the lowest and highest K of each table.
func extremes(trades []trade) []trade {
	highest := map[string]int{}
	for _, t := range trades {
		highest[t.Row[results.Table]] = max(highest[t.Row[results.Table]], t.Int(results.K))
	}
	return slices.DeleteFunc(slices.Clone(trades), func(t trade) bool { return t.Shaped() && t.Int(results.K) < highest[t.Row[results.Table]] })
}

// few is what a chart with a curve for each trade shows of a section.
func few(section []trade) []trade {
	kept := extremes(fastest(section))
	return kept[:min(len(kept), mostCurves)]
}

func conditions(trades []trade) string {
	if len(trades) == 0 {
		return ""
	}
	if codes := analysis.Partition(trades, (*analysis.Trade).Code); len(codes) == 1 {
		return trades[0].Setting() + "; " + trades[0].Code() + "."
	}
	return trades[0].Setting() + "; each table on the fastest code that it was run with." + caveat(trades)
}

func caveat(trades []trade) string {
	if note := analysis.Handicaps(trades); note != "" {
		return " " + note
	}
	return ""
}

func tradeChart(lead []trade) (chart, string) {
	c := chart{x: axis{label: "CPU spent: build time (ns a key)"}, y: axis{label: "RAM accesses saved (a lookup)"}}
	picks := analysis.Highlights(lead)
	if len(picks) == 0 {
		return c, ""
	}
	counted := analysis.ChooseTraffic(lead)
	traffics := []analysis.Traffic{{Column: results.ModelLLCMisses, Kind: results.RAMModelled}}
	if counted.Counted() {
		traffics = append(traffics, counted)
	} else if analysis.InCache(lead) {
		c.y.label, traffics[0].Column = "cache lines saved (a lookup)", results.LinesPerOp
	}
	same := []results.Column{results.Table, results.Transform, results.Lookup, results.Kernel, results.Prefetch, results.Batch}
	for style, pick := range picks[:min(len(picks), mostCurves)] {
		family := slices.DeleteFunc(slices.Clone(lead), func(t trade) bool { return t.Base == nil || t.Key(same...) != pick.Key(same...) })
		slices.SortFunc(family, func(a, b trade) int { return a.Int(results.K) - b.Int(results.K) })
		for _, traffic := range traffics {
			cv := curve{name: pick.Family(), style: style, points: []point{{x: or(pick.Base.Build.Median(results.NsPerOp))}}}
			if cv.modelled = traffic.Column.Group() == results.Modelled; cv.modelled {
				cv.name += ", modelled"
			} else if traffic.Counted() {
				cv.name += ", counted"
			}
			for _, t := range family {
				cv.points = append(cv.points, point{or(t.Build.Median(results.NsPerOp)), or(t.Saved(traffic.Column)), "K=" + t.Row[results.K]})
			}
			if last := cv.points[len(cv.points)-1]; !math.IsNaN(last.x + last.y) {
				c.curves = append(c.curves, cv)
			}
		}
	}
	return c, conditions(picks) + " Each curve starts at shaping off, or at linear probing. " + counted.Source(lead)
}

func sizeChart(trades []trade) (chart, string) {
	c := chart{x: axis{label: "table size (slots)", log: true}, y: axis{label: "lookup time (ns)", log: true}}
	bySize := func(t trade) string { return t.Row[results.Slots] }
	sizes := func(family []trade) int { return len(analysis.Partition(family, bySize)) }
	rest := append([]results.Column{results.Load, results.Dist, results.Miss, results.Threads, results.Chain, results.Pattern, results.Update, results.Churn}, analysis.Host...)
	families := analysis.Partition(trades, func(t trade) string { return t.Key(rest...) })
	if len(families) == 0 {
		return c, ""
	}
	family := slices.MaxFunc(families, func(a, b []trade) int { return sizes(a) - sizes(b) })
	for _, alike := range analysis.Partition(extremes(family), (*analysis.Trade).Name) {
		// One code a curve: that which is fastest at the largest size.
		code := slices.MaxFunc(alike, func(a, b trade) int {
			return cmp.Or(a.Int(results.Slots)-b.Int(results.Slots), analysis.ByTime(b, a))
		}).Code()
		cv := curve{name: alike[0].Name(), style: len(c.curves)}
		for _, same := range analysis.Partition(slices.DeleteFunc(alike, func(t trade) bool { return t.Code() != code }), bySize) {
			longest := slices.MaxFunc(same, func(a, b trade) int { return a.Int(results.Queries) - b.Int(results.Queries) })
			cv.points = append(cv.points, point{x: float64(longest.Int(results.Slots)), y: lookupTime(longest)})
		}
		slices.SortFunc(cv.points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
		if len(cv.points) > 1 && len(c.curves) < mostCurves {
			c.curves = append(c.curves, cv)
		}
	}
	setting := append([]string{"Load " + family[0].Row[results.Load], family[0].Row[results.Pattern] + " keys"}, family[0].Unusual()...)
	return c, strings.Join(setting, ", ") + "; each table on the code that is fastest at its largest size. A slot is 16 bytes." + caveat(family)
}

// ladder is a chart with a row for each of some kinds of code.
type ladder struct{ chart }

func (l *ladder) addCurve(name string, codes []string, times []float64) {
	cv := curve{name: name, style: len(l.curves)}
	for i, code := range codes {
		if !slices.Contains(l.y.names, code) {
			l.y.names = append(l.y.names, code)
		}
		cv.points = append(cv.points, point{x: times[i], y: float64(slices.Index(l.y.names, code))})
	}
	if len(codes) > 1 && len(l.curves) < mostCurves {
		l.curves = append(l.curves, cv)
	}
}

// ladderChart uses lookups if any ran on several kernels, or else the rows of
// "sstperf kernels".
func ladderChart(trades []trade, rows []results.Row) (chart, string) {
	l := ladder{chart{x: axis{label: "lookup time (ns)", log: true}}}
	// Across builds too, since a purego build is a rung of its own.
	rest := analysis.Without(append(slices.Clone(analysis.Settings), results.CPU), results.Table, results.K, results.Transform,
		results.Lookup, results.Kernel, results.Prefetch, results.Batch)
	sections := analysis.Partition(trades, func(t trade) string { return t.Key(rest...) })
	slices.SortStableFunc(sections, func(a, b []trade) int { return b[0].Int(results.Slots) - a[0].Int(results.Slots) })
	for _, section := range sections {
		l.y.names = nil
		for _, alike := range analysis.Partition(extremes(section), (*analysis.Trade).Name) {
			var codes []string
			var times []float64
			for _, same := range analysis.Partition(alike, (*analysis.Trade).Code) {
				codes, times = append(codes, same[0].Code()), append(times, lookupTime(same[0]))
			}
			l.addCurve(alike[0].Name(), codes, times)
		}
		if len(l.curves) > 0 {
			return l.chart, section[0].Setting() + "."
		}
	}
	l.x.label, l.y.names = "time to evaluate a key's K candidates (ns)", nil
	alone := slices.DeleteFunc(analysis.Group(rows), func(s *analysis.Series) bool { return s.Row[results.Phase] != results.ShapePhase })
	for _, sameK := range analysis.Partition(alone, func(s *analysis.Series) string { return s.Key(results.K, results.CPU) }) {
		var codes []string
		var times []float64
		for _, s := range sameK {
			codes, times = append(codes, s.Row[results.Kernel]), append(times, or(s.Median(results.NsPerOp)))
		}
		l.addCurve("K="+sameK[0].Row[results.K], codes, times)
	}
	return l.chart, "The kernels alone, in cache."
}

// quantileChart has a row for each trade that has one of the columns, and a mark for each of those.
func quantileChart(lead []trade, label string, columns []results.Column, names []string) (c chart, shown []trade) {
	c.x = axis{label: label, log: true}
	shown = slices.DeleteFunc(fastest(lead), func(t trade) bool {
		return !slices.ContainsFunc(columns, func(c results.Column) bool { return len(t.Values(c)) > 0 })
	})
	if len(shown) > 2*mostCurves {
		shown = few(shown)
	}
	for _, t := range shown {
		c.y.names = append(c.y.names, t.Name())
	}
	for style, column := range columns {
		cv := curve{name: names[style], style: style, noLine: true}
		for row, t := range shown {
			// A little apart, since the three can be equal.
			cv.points = append(cv.points, point{x: or(t.Median(column)), y: float64(row) + 0.15*float64(style-1)})
		}
		c.curves = append(c.curves, cv)
	}
	return c, shown
}

func tailChart(lead []trade) (chart, string) {
	c, _ := quantileChart(lead, "slots inspected (a lookup)", []results.Column{results.ProbesMean, results.ProbesP95, results.ProbesP99},
		[]string{"mean", "95th percentile", "99th percentile"})
	return c, "Exact, from replaying the lookups. A table of whole lines compares four slots at once."
}

func latencyChart(lead []trade) (chart, string) {
	c, shown := quantileChart(lead, "time of a single lookup (ns)", results.Latencies, analysis.Quantiles)
	return c, strings.Replace(analysis.TimerNote(shown), "- marks", "there is no mark for", 1)
}

// writesChart takes the largest table that ran with several shares of writes. A curve sweeps
// one of the two shares, and holds the other.
func writesChart(trades []trade) (chart, string) {
	c := chart{x: axis{label: "share of writes (%)"}, y: axis{label: "time (ns an operation)"}}
	rest := analysis.Without(analysis.Settings, results.Table, results.K, results.Transform, results.Lookup, results.Kernel, results.Prefetch,
		results.Batch, results.Update, results.Churn, results.Phase)
	families := analysis.Partition(trades, func(t trade) string { return t.Key(rest...) })
	slices.SortStableFunc(families, analysis.ByWeight)
	for _, family := range families {
		for _, alike := range analysis.Partition(extremes(family), (*analysis.Trade).Name) {
			first := slices.MinFunc(alike, analysis.ByTime)
			alike = slices.DeleteFunc(alike, func(t trade) bool { return t.Code() != first.Code() || t.Label() != first.Label() })
			for _, shares := range [][2]results.Column{{results.Update, results.Churn}, {results.Churn, results.Update}} {
				for _, held := range analysis.Partition(alike, func(t trade) string { return t.Row[shares[1]] }) {
					cv := curve{name: first.Name() + ", " + string(shares[0]), style: len(c.curves)}
					if other := held[0].Describe(shares[1]); other != "" {
						cv.name += " at " + other
					}
					for _, t := range held {
						cv.points = append(cv.points, point{x: 100 * (or(t.Number(results.Update)) + or(t.Number(results.Churn))), y: lookupTime(t)})
					}
					if slices.SortFunc(cv.points, func(a, b point) int { return cmp.Compare(a.x, b.x) }); len(held) > 1 && len(c.curves) < mostCurves {
						c.curves = append(c.curves, cv)
					}
				}
			}
		}
		if len(c.curves) > 0 {
			return c, units.Count(family[0].Int(results.Slots)) + " slots, load " + family[0].Row[results.Load] + ". An update overwrites a value; churn deletes one key and inserts another." + caveat(family)
		}
	}
	return c, ""
}

func totalChart(lead []trade) (chart, string) {
	c := chart{x: axis{label: "lookups a key", log: true}, y: axis{label: "build and lookups (ns a key)", log: true}}
	shown, caption := few(lead), ""
	for style, t := range shown {
		total := func(lookups float64) point {
			return point{x: lookups, y: or(t.Build.Median(results.NsPerOp)) + lookups*lookupTime(t)}
		}
		cv := curve{name: t.Name(), style: style, noMarks: true}
		for exponent := -2.0; exponent <= 2; exponent += 0.125 {
			cv.points = append(cv.points, total(math.Pow(10, exponent)))
		}
		c.curves = append(c.curves, cv)
		switch lookups, ok := t.BreakEven(); {
		case t.Base == nil || !t.Shaped():
		case !ok:
			caption += fmt.Sprintf(" %s: never clearly.", t.Name())
		case lookups < 0.01:
			caption += fmt.Sprintf(" %s: from the start.", t.Name())
		default:
			caption += fmt.Sprintf(" %s: after %s.", t.Name(), units.Figure(lookups))
			mark := total(lookups)
			mark.label = "break-even"
			c.curves = append(c.curves, curve{style: style, points: []point{mark}, noLine: true})
		}
	}
	if caption != "" {
		caption = " Break-even against shaping off, in lookups a key:" + caption
	}
	return c, conditions(shown) + " Computed from the median build and lookup times." + caption
}

func memoryChart(lead []trade) (chart, string) {
	c := chart{x: axis{label: "memory (bytes a key)"}, y: axis{label: "lookup time (ns)"}}
	shown := few(lead)
	c.y.label = lead[0].Op() + " time (ns)"
	for style, t := range shown {
		c.curves = append(c.curves, curve{name: t.Name(), style: style, noLine: true, points: []point{{x: or(t.Median(results.BytesPerKey)), y: lookupTime(t)}}})
	}
	return c, conditions(shown) + " A reader who is given the tag must also keep it somewhere, which is not counted here."
}
