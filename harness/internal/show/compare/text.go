package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// settings returns a pair's configuration, with "a→b" where its sides differ.
func (p Pair) settings() *analysis.Series {
	row := p.B.With()
	for _, c := range slices.Concat(analysis.Settings, analysis.Host) {
		if p.A.Row[c] != p.B.Row[c] {
			row[c] = p.A.Row[c] + "→" + p.B.Row[c]
		}
	}
	return &analysis.Series{Row: row}
}

// metrics lists time, lines, modelled RAM accesses, and each counter that some pair has on both sides.
func (c Comparison) metrics() []results.Column {
	var counted []results.Column
	for _, p := range c.Pairs {
		for column := range p.B.Row {
			if column.Group() == results.Counted && !slices.Contains(counted, column) && len(p.A.Values(column)) > 0 {
				counted = append(counted, column)
			}
		}
	}
	known := results.Columns(nil)
	slices.SortFunc(counted, func(a, b results.Column) int {
		return cmp.Or(cmp.Compare(uint(slices.Index(known, a)), uint(slices.Index(known, b))), cmp.Compare(a, b))
	})
	return append([]results.Column{results.NsPerOp, results.LinesPerOp, results.RAMPerOp}, counted...)
}

// warnings collects each one once.
type warnings []string

func (w *warnings) add(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(*w, text) {
		*w = append(*w, text)
	}
}

// cells compares one metric of a pair, or returns nil if a side lacks it.
func (p Pair) cells(metric results.Column, w *warnings) []string {
	var medians [2]float64
	var cells []string
	for i, side := range []*analysis.Series{p.A, p.B} {
		if len(side.Values(metric)) == 0 {
			return nil
		}
		s := side.Interval(metric)
		interval := analysis.PlusMinus(max(s.Hi-s.Center, s.Center-s.Lo)/s.Center, s.Center > 0)
		if math.IsInf(s.Hi, 0) {
			interval = "±?"
			w.add("too few runs for an interval; use --runs 6 or more")
		}
		medians[i], cells = s.Center, append(cells, units.Figure(s.Center), interval)
	}
	test := p.A.Test(p.B, metric)
	verdict := "no change"
	switch {
	case p.same(metric):
	case test.TooFew:
		verdict = "too few runs"
		w.add("too few runs to find a difference; use --runs 4 or more")
	case test.Significant && medians[1] < medians[0]:
		verdict = "lower"
	case test.Significant && medians[1] > medians[0]:
		verdict = "higher"
	}
	if a, b := p.A.ModelledLLC(), p.B.ModelledLLC(); (metric.Group() == results.Modelled || metric == results.RAMPerOp && p.A.Row[results.RAMSource] == results.RAMModelled) && a != b {
		w.add("the modelled caches differ: %s for A and %s for B; set both with --llc", a, b)
	}
	if behind(p.A, metric) != behind(p.B, metric) {
		w.add("%s is from different events: %s and %s", metric, behind(p.A, metric), behind(p.B, metric))
	}
	return append(cells, analysis.Times(medians[0]/medians[1], medians[1] > 0), fmt.Sprintf("%.3f", test.P), verdict)
}

func (p Pair) same(metric results.Column) bool {
	return slices.Equal(p.A.Values(metric), p.B.Values(metric))
}

func behind(s *analysis.Series, metric results.Column) string {
	return s.Item(results.Events, string(metric)+"=")
}

// check warns of what makes a pair less alike than it looks.
func (p Pair) check(by []results.Column, w *warnings) {
	for _, c := range analysis.Without([]results.Column{results.CPU, results.OS, results.GoVersion, results.Version}, by...) {
		if p.A.Row[c] != p.B.Row[c] {
			w.add("the hosts or builds differ: %s is %s for A and %s for B", c, p.A.Row[c], p.B.Row[c])
		}
	}
	if a, b := p.A.Row[results.HugePages], p.B.Row[results.HugePages]; a != b && a != "" && b != "" && p.A.Row[results.Slots] == p.B.Row[results.Slots] {
		w.add("one side of a pair had huge pages and the other did not")
	}
	work := append(analysis.Without(analysis.Settings, results.Kernel, results.Prefetch, results.Batch), results.Run)
	for _, a := range p.A.Runs {
		for _, b := range p.B.Runs {
			if a[results.Run] == b[results.Run] && a[results.Checksum] != b[results.Checksum] && a.Key(work...) == b.Key(work...) {
				w.add("the same work gave different checksums: %s", a.Describe(results.Phase, results.Table, results.K, results.Slots))
			}
		}
	}
}

// table compares one metric of some pairs. names has a header, and then a row for each pair.
func table(metric results.Column, pairs []Pair, names [][]string, w *warnings) string {
	title := "\n" + string(metric)
	if metric == results.RAMPerOp {
		var sides []*analysis.Series
		for _, p := range pairs {
			sides = append(sides, p.A, p.B)
		}
		traffic := analysis.TrafficOf(sides...)
		metric, title = traffic.Column, title+" ("+traffic.Kind+")"
	}
	rows := [][]string{slices.Concat(names[0], []string{"A", "", "B", "", "A/B", "p", "B is"})}
	allZero, allSame := true, true
	for i, p := range pairs {
		if cells := p.cells(metric, w); cells != nil {
			rows = append(rows, slices.Concat(names[i+1], cells))
			allZero, allSame = allZero && cells[0] == "0.00" && cells[2] == "0.00", allSame && p.same(metric)
		}
	}
	switch {
	case len(rows) == 1:
		return ""
	case allZero:
		return title + " is below 0.005 throughout\n"
	case allSame && metric != results.NsPerOp:
		return title + " is the same on both sides\n"
	}
	return title + "\n" + grid.Format(1, len(names[0]), rows)
}

// Text returns a table for each phase and metric, and the warnings.
func (c Comparison) Text() (text string, _ []string) {
	var w warnings
	for _, pairs := range analysis.Partition(c.Pairs, func(p Pair) string { return p.B.Row[results.Phase] }) {
		labels := make([]*analysis.Series, len(pairs))
		for i, p := range pairs {
			labels[i] = p.settings()
			p.check(c.by, &w)
		}
		columns := slices.Concat([]results.Column{results.Phase}, analysis.Without(analysis.Settings, results.Phase), []results.Column{results.BuildTags})
		columns = append(columns, analysis.Without(analysis.Varying(labels, analysis.Host), columns...)...)
		common, names := analysis.Tabulate(labels, columns, append(c.by, results.Kernel)...)
		text += grid.Wrap("", common)
		for _, metric := range c.metrics() {
			text += table(metric, pairs, names, &w)
		}
		text += "\n"
	}
	if len(c.Alone) > 0 {
		common, rows := analysis.Tabulate(c.Alone, slices.Concat(analysis.Settings, analysis.Varying(c.Alone, analysis.Host)))
		text += grid.Wrap("", "With no partner: "+common) + strings.TrimLeft(grid.Format(1, len(rows[0]), rows), "\n") + "\n"
	}
	if len(c.Pairs) == 0 {
		return text, w
	}
	return text + grid.Wrap("", "Medians with their 95% intervals. A/B above 1 means that B takes less. "+
		"p is from the Mann-Whitney U test; from 0.05 up, no change is shown."), w
}
