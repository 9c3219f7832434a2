package say

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
)

// A Table is the figures of one setting, with its baseline among them.
type Table struct {
	// Head has two lines for each column but the first.
	Head   [2][]string
	Groups []Group
}

// A Group is the tables that were given their keys in one way, and that ran on one kind of code.
type Group struct {
	Title string
	Rows  [][]string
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

// tabulate leaves out the columns that would be empty.
func tabulate(trades []*analysis.Trade, columns ...column) (table Table) {
	columns = slices.DeleteFunc(slices.Clone(columns), func(c column) bool {
		return !slices.ContainsFunc(trades, func(t *analysis.Trade) bool { return c.cell(t) != "" })
	})
	if len(columns) == 0 {
		return table
	}
	for _, c := range columns {
		table.Head[0], table.Head[1] = append(table.Head[0], c.above), append(table.Head[1], c.below)
	}
	for _, class := range analysis.ByClass(trades) {
		codes := analysis.ByCode(class)
		for _, same := range codes {
			group := Group{Title: manner(same[0].Batched(), same[0].TakesText())}
			if len(codes) > 1 {
				group.Title += ": " + same[0].Code()
			}
			for _, t := range same {
				row := []string{t.Role()}
				for _, c := range columns {
					row = append(row, c.cell(t))
				}
				group.Rows = append(group.Rows, row)
			}
			table.Groups = append(table.Groups, group)
		}
	}
	return table
}

// Headings has each of Head on one line.
func (t Table) Headings() (all []string) {
	for i, above := range t.Head[0] {
		start, hyphenated := strings.CutSuffix(above, "-")
		if !hyphenated {
			start += " "
		}
		all = append(all, strings.TrimSpace(start+t.Head[1][i]))
	}
	return all
}

// Text lays it out for a terminal. A title may be longer than the names beneath it.
func (t Table) Text() string {
	if t.Groups == nil {
		return ""
	}
	rows := [][]string{append([]string{""}, t.Head[0]...), append([]string{""}, t.Head[1]...)}
	for _, g := range t.Groups {
		for _, row := range g.Rows {
			rows = append(rows, append([]string{"  " + row[0]}, row[1:]...))
		}
	}
	lines := slices.Collect(strings.Lines(grid.Format(2, 1, rows)))
	text, lines := lines[0]+lines[1], lines[2:]
	for _, g := range t.Groups {
		text += g.Title + "\n" + strings.Join(lines[:len(g.Rows)], "")
		lines = lines[len(g.Rows):]
	}
	return text
}

// MainTable has both sides of the trade in nanoseconds, and what else a table costs.
func MainTable(f *analysis.Findings) Table {
	reads := median(Instrument(f.Traffic), "RAM", f.Traffic.Column)
	if f.Cache.HoldsAll {
		reads = median("lines", "read", results.LinesPerOp)
	}
	per := "lookup"
	if f.Trades[0].Writes() {
		per = "op"
	}
	return tabulate(analysis.WithoutTwins(f.Trades),
		median(per, "ns", results.NsPerOp), median("CPU", "work", results.CachedNs),
		column{"wait-", "ing", func(t *analysis.Trade) string { return Figure(t.Waiting()) }},
		median("", "floor", results.FloorNs), reads, ofBuild("ns", results.NsPerOp),
		column{"bytes", "a key", Size},
		column{"against", "baseline", func(t *analysis.Trade) string { return Brief(t.Change(results.NsPerOp)) }},
	)
}

// Size is a table's bytes a key, with a star that NarrowValues explains.
func Size(t *analysis.Trade) string {
	if bytesPerKey(t) != "" && isNarrow(t) {
		return bytesPerKey(t) + "*"
	}
	return bytesPerKey(t)
}

func isNarrow(t *analysis.Trade) bool {
	return t.Int(results.ValueBits) > 0 && t.Int(results.ValueBits) < 64
}

// bytesPerKey is a range for a table that sizes itself, if that was measured.
func bytesPerKey(t *analysis.Trade) string {
	least, known := t.Median(results.BytesPerKeyMin)
	most, _ := t.Median(results.BytesPerKeyMax)
	if !known || math.Round(least) == math.Round(most) {
		return Figure(t.Median(results.BytesPerKey))
	}
	return fmt.Sprintf("%.0f-%.0f", least, most)
}

// Brief is Factor for a narrow column.
func Brief(d analysis.Difference) string {
	ratio, ok := d.Ratio()
	switch {
	case !ok:
		return ""
	case d.Outcome == analysis.Same || !d.Clear() && max(ratio, 1/ratio) < 1.05:
		return doubtedUnlessSame(d, "the same")
	case ratio > 1:
		return doubted(d, fmt.Sprintf("%.1fx slower", ratio))
	}
	return doubted(d, fmt.Sprintf("%.1fx faster", 1/ratio))
}

func doubtedUnlessSame(d analysis.Difference, words string) string {
	if d.Outcome == analysis.Same {
		return words
	}
	return doubted(d, words)
}

// A Further table goes beneath the main one.
type Further struct {
	Title string
	Table
}

// FurtherTables has the instructions, the latencies and the events that a user added, where there are any.
func FurtherTables(f *analysis.Findings) []Further {
	trades := analysis.WithoutTwins(f.Trades)
	all := []Further{work(trades, f.Work), tails(trades), {"Further events", extraEvents(trades, f.Traffic)}}
	return slices.DeleteFunc(all, func(t Further) bool { return t.Groups == nil })
}

// Text lays it out for a terminal.
func (f Further) Text() string {
	if f.Groups == nil {
		return ""
	}
	return "\n" + f.Title + "\n" + f.Table.Text()
}

func work(trades []*analysis.Trade, w analysis.Work) Further {
	if firstOf(trades, func(r results.Row) string { return r[w.Column] }) == "" {
		return Further{}
	}
	kind, mispredicts, per := "counted", results.EventColumn("branch-misses"), "lookup"
	if w.Simulated() {
		kind, mispredicts = "simulated", results.SimMispredicts
	}
	if trades[0].Writes() {
		per = "op"
	}
	columns := []column{
		median(per, "instr.", w.Column), median(per, "mispred.", mispredicts),
		ofBuild("instr.", w.Column), ofBuild("mispred.", mispredicts),
	}
	if w.Simulated() {
		kernel := column{"kernel", "that ran", func(t *analysis.Trade) string { return t.Row[results.SimKernel] }}
		columns = append(columns, ofBuild("RAM", results.SimRAM), kernel)
	}
	return Further{"Instructions, " + kind, tabulate(trades, columns...)}
}

// Quantiles names results.Latencies.
var Quantiles = []string{"p50", "p99", "p99.9"}

// Tails tabulates the times of single lookups, if there are any.
func Tails(trades []*analysis.Trade) string { return tails(trades).Text() }

func tails(trades []*analysis.Trade) Further {
	timed := slices.DeleteFunc(slices.Clone(trades), func(t *analysis.Trade) bool { return t.Row[results.Timer] == "" })
	var columns []column
	for i, c := range results.Latencies {
		columns = append(columns, column{Quantiles[i], "ns", func(t *analysis.Trade) string { return cmp.Or(Figure(t.Median(c)), "-") }})
	}
	return Further{"Single lookups", tabulate(timed, columns...)}
}

// extraEvents has the events that a user added, and where RAM is not counted the
// miss events that were, under their own names.
func extraEvents(trades []*analysis.Trade, traffic analysis.Traffic) Table {
	usual := results.Columns(nil)
	misses := []results.Column{results.EventColumn("cache-misses"), results.EventColumn("LLC-load-misses")}
	var columns []column
	for _, c := range slices.Sorted(maps.Keys(trades[0].Row)) {
		added := c.Group() == results.Counted && !slices.Contains(usual, c)
		if added || slices.Contains(misses, c) && !traffic.Counted() {
			columns = append(columns, median("", string(c), c))
		}
	}
	return tabulate(trades, columns...)
}
