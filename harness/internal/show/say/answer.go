package say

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

// An Answer is a small table of words. Its first row has the question, and a heading for each column.
type Answer [][]string

// Text lays it out for a terminal.
func (a Answer) Text() string {
	rows := slices.Clone(a)
	for i, row := range rows[1:] {
		rows[i+1] = append([]string{"  " + row[0]}, row[1:]...)
	}
	return grid.Format(1, len(a[0]), rows)
}

// add leaves out a row that would be empty.
func add[Column any](a Answer, label string, columns []Column, cell func(Column) string) Answer {
	row := []string{label}
	for _, c := range columns {
		row = append(row, cell(c))
	}
	if len(a) > 0 && strings.Join(row[1:], "") == "" {
		return a
	}
	return append(a, row)
}

// Answers says whether shaping pays for each table that was shaped, and then which tables are the fastest.
func Answers(f *analysis.Findings) (all []Answer) {
	for _, a := range f.Answers {
		all = append(all, doesShapingPay(a))
	}
	for _, text := range []bool{false, true} {
		ranked := slices.DeleteFunc(slices.Clone(f.Classes),
			func(c analysis.Class) bool { return c.Text != text || len(c.Ranked) == 0 })
		if slices.ContainsFunc(ranked, hasRivals) {
			all = append(all, whichIsFastest(ranked))
		}
	}
	return all
}

func hasRivals(c analysis.Class) bool {
	return slices.ContainsFunc(c.Ranked, func(t *analysis.Trade) bool { return t.TableName() != c.Ranked[0].TableName() })
}

func gainOf(t *analysis.Trade) string {
	if t == nil {
		return ""
	}
	return Brief(t.Change(results.NsPerOp))
}

func doesShapingPay(a analysis.Answer) (table Answer) {
	type way = analysis.Way
	table = add(table, "Does shaping pay for "+a.Shaped.Title()+"?", a.Ways, func(w way) string {
		if w.OneOfSeveral {
			return w.Best().Code()
		}
		return strings.ToLower(manner(w.Best().Batched(), false))
	})
	table = add(table, "given the tag", a.Ways, func(w way) string { return gainOf(w.ByTag) })
	table = add(table, "...against a hint of "+units.Plural(a.Shaped.TagBits(), "bit"), a.Ways,
		func(w way) string { return Brief(w.AgainstHint()) })
	table = add(table, "from the key alone", a.Ways, func(w way) string { return gainOf(w.ByKey) })
	table = add(table, "its build, for each key", a.Ways,
		func(w way) string { return moreOrLess(w.Best().BuildChange(results.NsPerOp)) })
	return add(table, "...repaid by", a.Ways, func(w way) string {
		lookups, repaid := w.Best().BreakEven()
		if !repaid || lookups == 0 {
			return ""
		}
		return units.Plural(int(math.Ceil(lookups)), w.Best().Op()) + " a key"
	})
}

func moreOrLess(d analysis.Difference) string {
	switch {
	case !d.Known():
		return ""
	case d.Level():
		return level(d)
	case d.More() > 0:
		return doubted(d, units.Figure(d.More())+" ns more")
	}
	return doubted(d, units.Figure(-d.More())+" ns less")
}

// whichIsFastest takes the classes of one kind of key.
func whichIsFastest(classes []analysis.Class) (table Answer) {
	type class = analysis.Class
	question := "Fastest from the key alone"
	if classes[0].Text {
		question = "Fastest table of text"
	}
	table = add(table, question, classes, func(c class) string { return strings.ToLower(manner(c.Batched, false)) })
	table = add(table, "table", classes, fastestNames)
	table = add(table, "ns "+classes[0].Ranked[0].AnOp(), classes,
		func(c class) string { return units.Figure(c.Ranked[0].Time().Median) })

	// One shaped table stands in all columns, so that the row can name it.
	var shaped *analysis.Trade
	for _, c := range slices.Backward(classes) {
		shaped = cmp.Or(c.BestByTag(), shaped)
	}
	if shaped == nil {
		return table
	}
	return add(table, "...against "+shaped.Role(), classes, func(c class) string {
		i := slices.IndexFunc(c.Shown, func(t *analysis.Trade) bool { return t.DesignKey() == shaped.DesignKey() })
		if i < 0 {
			return ""
		}
		return Brief(c.Ranked[0].Against(c.Shown[i].Series, results.NsPerOp))
	})
}

// fastestNames names the first of a class, and a second that may be as fast if there is room.
func fastestNames(c analysis.Class) string {
	const mostColumns = 22
	first, level := c.Fastest()
	text := c.Ranked[0].Name()
	switch {
	case len(first) == 2 && len(text+" or "+first[1].Name()) < mostColumns:
		text += " or " + first[1].Name()
	case len(first) > 1:
		text += fmt.Sprintf(" or %d more", len(first)-1)
	}
	if !level {
		return "~" + text
	}
	return text
}
