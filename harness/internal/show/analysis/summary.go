package analysis

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// Figure writes a value, or nothing if it was not measured.
func Figure(v float64, ok bool) string {
	if !ok {
		return ""
	}
	if text := units.Figure(v); text != "-0.00" {
		return text
	}
	return "0.00"
}

// Times writes a ratio, or nothing.
func Times(v float64, ok bool) string {
	if !ok {
		return ""
	}
	return units.Figure(v) + "x"
}

// PlusMinus writes a spread, or nothing.
func PlusMinus(share float64, ok bool) string {
	if !ok {
		return ""
	}
	return fmt.Sprintf("±%.0f%%", 100*share)
}

// doubted puts a ~ before a figure that is within the noise.
func doubted(figure string, unclear bool) string {
	if unclear && figure != "" {
		return "~" + figure
	}
	return figure
}

// SpeedUpText writes the speed-up, after a ~ if it is unclear.
func (t *Trade) SpeedUpText() string { return doubted(Times(t.SpeedUp()), t.Unclear()) }

// Label is the short name of the kind of figure.
func (m Traffic) Label() string {
	if m.Counted() {
		return "count"
	}
	if m.Kind == results.RAMSimulated {
		return "sim"
	}
	return "model"
}

// Summary is the terminal's view of a sweep: a table for each set of keys and queries,
// and then the verdicts on the largest.
func Summary(rows []results.Row) string {
	trades := Trades(rows)
	if len(trades) == 0 {
		return ""
	}
	var b strings.Builder
	traffic, sections := ChooseTraffic(trades), Sections(trades)
	for _, section := range sections {
		heading := section[0].Setting()
		if slices.ContainsFunc(sections, func(s []*Trade) bool { return s[0] != section[0] && s[0].Setting() == heading }) {
			heading += ", " + units.Plural(section[0].Int(results.Queries), "lookup")
		}
		b.WriteString(SectionTable(heading, section, traffic) + "\n")
	}
	b.WriteString(footnotes(trades, traffic))
	const mostVerdicts = 4
	slices.SortStableFunc(sections, ByWeight)
	for _, section := range sections[:min(len(sections), mostVerdicts)] {
		if text := Decide(section).Text(); text != "" && section[0].Key(results.Slots, results.Keys) == sections[0][0].Key(results.Slots, results.Keys) {
			b.WriteString("\n" + text)
		}
	}
	return b.String()
}

// Label is Name, with the kind of lookup on a baseline too, since it has a row for each.
func (t *Trade) Label() string {
	if t.Probing() {
		return t.Title() + " " + t.Row[results.Lookup]
	}
	return t.Title()
}

// codes returns a short text of how each trade ran, or one long one if all that
// can use a kernel ran alike.
func codes(section []*Trade) (each map[*Trade]string, all string) {
	ours := slices.DeleteFunc(slices.Clone(section), func(t *Trade) bool { return t.Row[results.Kernel] == results.None || t.unbatched(section) })
	if kinds := Partition(ours, (*Trade).Code); len(kinds) <= 1 {
		return nil, append(ours, section...)[0].Code()
	}
	each = map[*Trade]string{}
	for _, t := range section {
		each[t] = t.Row[results.Kernel] + "/" + t.Row[results.Batch]
		if strings.Contains(t.Code(), "without prefetch") {
			each[t] += "-pf"
		}
	}
	return each, "kernel/batch, -pf without prefetch"
}

// SectionTable has all the figures of one section.
func SectionTable(heading string, section []*Trade, traffic Traffic) string {
	code, common := codes(section)
	ram := traffic.Label()
	rows := [][]string{
		{"", "", "build", "build", "lines", "lines", ram, ram, strings.TrimSuffix(section[0].Op(), "eration"), "", "speed"},
		{"", "", "ns/key", "extra", "read", "saved", "RAM", "saved", "ns", "", "-up"},
	}
	for _, t := range section {
		linesSaved := Figure(t.Saved(results.LinesPerOp))
		if code != nil {
			linesSaved = "" // makes room for the code
		}
		rows = append(rows, []string{
			t.Label(), code[t], Figure(t.Build.Median(results.NsPerOp)), doubted(Figure(t.ExtraBuild()), t.buildOutcome().unclear()),
			Figure(t.Median(results.LinesPerOp)), linesSaved,
			Figure(t.Median(traffic.Column)), Figure(t.Saved(traffic.Column)),
			Figure(t.Median(results.NsPerOp)), PlusMinus(t.Spread(results.NsPerOp)), t.SpeedUpText(),
		})
	}
	return grid.Wrap("", heading+"; "+common) + grid.Format(2, 2, rows) + luck(section) + Tails(section) + extraEvents(section, traffic)
}

// Quantiles names results.Latencies.
var Quantiles = []string{"p50", "p99", "p99.9"}

// Tails tabulates the times of single lookups, if there are any.
func Tails(section []*Trade) string {
	rows := [][]string{slices.Concat([]string{"single lookups, ns", ""}, Quantiles)}
	code, _ := codes(section)
	for _, t := range section {
		if row := []string{t.Label(), code[t]}; t.Row[results.Timer] != "" {
			for _, c := range results.Latencies {
				row = append(row, cmp.Or(Figure(t.Median(c)), "-"))
			}
			rows = append(rows, row)
		}
	}
	if len(rows) == 1 {
		return ""
	}
	return "\n" + grid.Format(1, 2, rows)
}

// luck warns where the lines read depend much on the table that a run happened to
// build, as they do in small, full ones.
func luck(section []*Trade) string {
	spread := func(t *Trade) float64 { share, _ := t.Spread(results.LinesPerOp); return share }
	worst := slices.MaxFunc(section, func(a, b *Trade) int { return cmp.Compare(spread(a), spread(b)) })
	if spread(worst) < 0.05 {
		return ""
	}
	return grid.Wrap("", fmt.Sprintf("The lines of %s vary %s from table to table; more --runs steady them.", worst.Name(), PlusMinus(spread(worst), true)))
}

// extraEvents tabulates the events that a user added, and where RAM is modelled the
// miss events that were counted, under their own names.
func extraEvents(section []*Trade, traffic Traffic) string {
	var extra []results.Column
	for c := range section[0].Row {
		miss := c == results.EventColumn("cache-misses") || c == results.EventColumn("LLC-load-misses")
		if c.Group() == results.Simulated || c.Group() == results.Counted && !slices.Contains(results.Columns(nil), c) || miss && !traffic.Counted() {
			extra = append(extra, c)
		}
	}
	if len(extra) == 0 {
		return ""
	}
	slices.Sort(extra)
	code, _ := codes(section)
	rows := [][]string{{"", ""}}
	for _, c := range extra {
		rows[0] = append(rows[0], string(c))
	}
	for _, t := range section {
		row := []string{t.Label(), code[t]}
		for _, c := range extra {
			row = append(row, Figure(t.Median(c)))
		}
		rows = append(rows, row)
	}
	return grid.Format(1, 2, rows)
}
