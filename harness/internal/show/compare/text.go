package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// Text returns the answer, then the figures, and then how they were judged.
func (c Comparison) Text() string {
	if c.sections != nil {
		return c.rankings() + c.method()
	}
	var answer, tables string
	for _, lines := range analysis.Partition(c.Lines, func(l Line) string { return l.base().Row[results.Phase] }) {
		labels := make([]*analysis.Series, len(lines))
		for i, l := range lines {
			labels[i] = l.label()
		}
		_, names := analysis.Tabulate(labels, c.labelColumns())
		for side := 1; side < len(c.Sides); side++ {
			answer += c.answer(lines, side)
		}
		for _, m := range metrics(lines) {
			tables += c.table(m, lines, names)
		}
	}
	return answer + tables + c.method() + c.alone()
}

func (c Comparison) labelColumns() []results.Column {
	return analysis.Without(slices.Concat(analysis.Settings, analysis.Host), c.by)
}

var work = map[string]string{
	results.BuildPhase: "Builds", results.LookupPhase: "Lookups", results.MixedPhase: "Mixed traffic", results.ShapePhase: "Candidates",
}

// answer says how one side's times compare with the first's.
func (c Comparison) answer(lines []Line, side int) string {
	ratios, total := map[analysis.Outcome][]float64{}, 0
	for _, l := range lines {
		if ratio, ok := l.ratio(side, results.NsPerOp); ok {
			outcome := l[side].Against(l.base(), results.NsPerOp)
			ratios[outcome], total = append(ratios[outcome], max(ratio, 1/ratio)), total+1
		}
	}
	var parts []string
	for _, outcome := range []analysis.Outcome{analysis.Lower, analysis.Higher, analysis.Same, analysis.Unknown} {
		some := ratios[outcome]
		if len(some) == 0 {
			continue
		}
		part := word(outcome, true)
		if outcome == analysis.Lower || outcome == analysis.Higher {
			span := slices.Compact([]string{analysis.Times(slices.Min(some), true), analysis.Times(slices.Max(some), true)})
			part = strings.Join(span, " to ") + " " + part
		}
		if len(some) < total {
			part += fmt.Sprintf(" in %d", len(some))
		} else if total > 1 {
			part += " in all"
		}
		parts = append(parts, part)
	}
	if total == 0 {
		return ""
	}
	of := ""
	if total > 1 {
		of = fmt.Sprintf(", in %d cases", total)
	}
	return grid.Wrap("", fmt.Sprintf("%s, %s against %s%s: %s.", work[lines[0].base().Row[results.Phase]], c.Sides[side], c.Sides[0], of, strings.Join(parts, "; ")))
}

func word(outcome analysis.Outcome, time bool) string {
	switch {
	case outcome == analysis.Same:
		return "about the same"
	case outcome == analysis.Unknown:
		return "cannot tell"
	case time && outcome == analysis.Lower:
		return "faster"
	case time:
		return "slower"
	case outcome == analysis.Lower:
		return "fewer"
	}
	return "more"
}

// change words one series against another. Where the runs cannot tell, it still says how the medians lie.
func change(s, base *analysis.Series, m metric) string {
	ratio, ok := Line{base, s}.ratio(1, m.column)
	if !ok || s == base {
		return ""
	}
	outcome, direction := s.Against(base, m.column), analysis.Lower
	if ratio < 1 {
		direction = analysis.Higher
	}
	text := analysis.Times(max(ratio, 1/ratio), true) + " " + word(direction, m.time)
	switch outcome {
	case analysis.Same:
		return word(outcome, m.time)
	case analysis.Unknown:
		return "~" + text
	}
	return text
}

func figure(s *analysis.Series, column results.Column) []string {
	return []string{analysis.Figure(s.Median(column)), analysis.PlusMinus(s.Spread(column))}
}

// table sets one metric of all sides side by side. names has a header, and then a row for each line.
func (c Comparison) table(m metric, lines []Line, names [][]string) string {
	rows := [][]string{slices.Clone(names[0])}
	for side, name := range c.Sides {
		if rows[0] = append(rows[0], name, ""); side > 0 {
			rows[0] = append(rows[0], "vs "+c.Sides[0])
		}
	}
	for i, l := range lines {
		if len(l.base().Values(m.column)) == 0 && !m.time {
			continue
		}
		row := slices.Clone(names[i+1])
		for side, s := range l {
			cells := figure(s, m.column)
			if m.column.Group() != results.Time && m.column.Group() != results.Counted {
				cells[1] = ""
			}
			if row = append(row, cells...); side > 0 {
				row = append(row, change(s, l.base(), m))
			}
		}
		rows = append(rows, row)
	}
	return "\n" + work[lines[0].base().Row[results.Phase]] + ": " + m.title + "\n" + grid.Format(1, len(names[0]), rows)
}

// rankings lists the tables of each section from the fastest, with what else they cost.
func (c Comparison) rankings() (text string) {
	for _, section := range c.sections {
		base, traffic := c.baseOf(section), analysis.ChooseTraffic(section)
		text += grid.Wrap("", section[0].Setting()+":")
		fastest, _ := analysis.Fastest(section)
		for _, line := range []string{fastest, analysis.Smallest(section)} {
			if line != "" {
				text += grid.Wrap("  ", line)
			}
		}
		rows := [][]string{
			{"", "ns", "", "vs", "bytes", "build", "lines", traffic.Label()},
			{"", section[0].AnOp(), "", base.Label(), "a key", "ns/key", "read", "RAM"},
		}
		for _, t := range slices.SortedStableFunc(slices.Values(section), analysis.ByTime) {
			rows = append(rows, slices.Concat([]string{variant(t, section)}, figure(t.Series, results.NsPerOp), []string{
				change(t.Series, base.Series, metric{column: results.NsPerOp, time: true}), analysis.Figure(t.Median(results.BytesPerKey)),
				analysis.Figure(t.Build.Median(results.NsPerOp)), analysis.Figure(t.Median(results.LinesPerOp)), analysis.Figure(t.Median(traffic.Column)),
			}))
		}
		text += "\n" + grid.Format(2, 1, rows) + analysis.Tails(section) + "\n"
	}
	all := slices.Concat(c.sections...)
	notes := []string{analysis.ChooseTraffic(all).Source(all), analysis.Handicaps(all)}
	if slices.ContainsFunc(all, func(t *analysis.Trade) bool { return t.Shaped() && t.Row[results.Lookup] == results.ByTag }) {
		notes = append(notes, "A tag row's reader is given each key's tag, and the memory for those is not counted.")
	}
	return text + strings.TrimLeft(grid.Wrap("", strings.Join(notes, " ")), "\n")
}

// alone lists what has nothing to be compared with, so that no table goes missing.
func (c Comparison) alone() string {
	if len(c.Alone) == 0 {
		return ""
	}
	_, rows := analysis.Tabulate(c.Alone, slices.Concat(analysis.Settings, analysis.Host), c.by)
	if !slices.Contains(rows[0], string(results.Table)) {
		for i := range rows {
			rows[i] = slices.Insert(rows[i], 0, cmp.Or(c.Alone[max(i-1, 0)].Row[results.Table], results.None))
		}
		rows[0][0] = string(results.Table)
	}
	settings := len(rows[0])
	rows[0] = append(rows[0], "ns an op", "")
	for i, s := range c.Alone {
		rows[i+1] = append(rows[i+1], figure(s, results.NsPerOp)...)
	}
	return "\nWith nothing to compare:\n" + grid.Format(1, settings, rows)
}

// method says what all have in common, and how many runs stand behind the words.
func (c Comparison) method() string {
	var all, reads []*analysis.Series
	least, most := 1<<30, 0
	for _, l := range c.Lines {
		for _, s := range l.present() {
			all, least, most = append(all, s), min(least, len(s.Runs)), max(most, len(s.Runs))
			if s.Row[results.Phase] != results.BuildPhase {
				reads = append(reads, s)
			}
		}
	}
	if len(all) == 0 {
		return ""
	}
	settings := analysis.Without(slices.Concat(analysis.Settings, []results.Column{results.BuildTags}), results.Phase)
	ofBuilds := analysis.Without(settings, analysis.Reading...)
	common := all[0].Describe(analysis.Without(ofBuilds, analysis.Varying(all, ofBuilds)...)...)
	if len(reads) > 0 {
		common += " " + reads[0].Describe(analysis.Without(analysis.Reading, analysis.Varying(reads, analysis.Reading)...)...)
	}
	judged := "There is only one run, so no difference can be told from noise: ~ marks each. Use --runs 3 or more."
	if runs := units.Plural(most, "run"); least > 1 {
		if least < most {
			runs = units.Count(least) + " to " + runs
		}
		judged = "Medians of " + runs + ", ± half their range. ~ marks a difference that they cannot tell from noise; more --runs may."
	}
	return "\n" + grid.Wrap("", judged) + grid.Wrap("In common: ", common)
}
