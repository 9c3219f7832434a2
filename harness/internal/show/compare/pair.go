// Package compare pairs like measurements and tests whether they differ.
package compare

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
)

// A Line is like measurements, one for each side or nil. The first is the base, which is always there.
type Line []*analysis.Series

func (l Line) base() *analysis.Series { return l[0] }

func (l Line) present() []*analysis.Series {
	return slices.DeleteFunc(slices.Clone(l), func(s *analysis.Series) bool { return s == nil })
}

// label is a side to name the line by. A base may stand in several lines.
func (l Line) label() *analysis.Series { return l.present()[1] }

// ratio is the base's median over a side's.
func (l Line) ratio(side int, c results.Column) (float64, bool) {
	before, _ := l.base().Median(c)
	now, _ := l[side].Median(c)
	return before / now, before > 0 && now > 0
}

// A Comparison is the lines found, and the series left without a partner.
type Comparison struct {
	Sides []string
	Lines []Line
	Alone []*analysis.Series
	// by is the column that the sides differ in, or empty for files.
	by results.Column
	// sections are set for a ranking of tables, and baseTable if the user chose its base.
	sections  [][]*analysis.Trade
	baseTable string
}

// follows lists the columns that cannot stay the same when another changes:
// the generic kernel, say, has no prefetch.
var follows = map[results.Column][]results.Column{
	results.Kernel:    {results.Prefetch},
	results.Prefetch:  {results.Kernel},
	results.Batch:     {results.Prefetch, results.Kernel},
	results.Chain:     {results.Kernel, results.Prefetch, results.Batch},
	results.BuildTags: {results.Kernel, results.Prefetch},
	results.CPU:       {results.Kernel, results.Prefetch},
	results.OS:        {results.Kernel, results.Prefetch},
	results.K:         {results.Transform},
	results.Slots:     {results.Keys, results.Queries},
	results.Load:      {results.Keys, results.Slots, results.Queries},
	results.Keys:      {results.Slots, results.Load, results.Queries},
	results.Pattern:   {results.KeySource},
	results.KeySource: {results.Pattern, results.Keys, results.Slots, results.Queries, results.Dist, results.Miss},
	results.Dist:      {results.KeySource, results.Queries, results.Miss},
	results.Update:    {results.Phase},
	results.Churn:     {results.Phase},
	results.Version:   {results.Kernel},
}

// key leaves out the K of a table that has no choice of it, since a release may change that.
func key(s *analysis.Series, columns []results.Column) string {
	if s.Row[results.Transform] == results.None {
		columns = analysis.Without(columns, results.K)
	}
	return s.Key(columns...)
}

// pair finds for each of the other sides the one of the first that agrees with it in the
// most columns: all but by, then without the host, then without as few of the loose
// ones as will do.
func pair(names []string, sides [][]*analysis.Series, by results.Column, loose []results.Column) Comparison {
	tiers := [][]results.Column{analysis.Without(slices.Concat(analysis.Settings, analysis.Host), by)}
	tiers = append(tiers, analysis.Without(tiers[0], analysis.Host...))
	for size := 1; size <= len(loose); size++ {
		for subset := range uint(1) << len(loose) {
			if bits.OnesCount(subset) == size {
				tiers = append(tiers, slices.DeleteFunc(slices.Clone(tiers[1]), func(c results.Column) bool {
					i := slices.Index(loose, c)
					return i >= 0 && subset>>i&1 == 1
				}))
			}
		}
	}
	indexes := make([]map[string][]*analysis.Series, len(tiers))
	for i, columns := range tiers {
		indexes[i] = map[string][]*analysis.Series{}
		for _, s := range sides[0] {
			indexes[i][key(s, columns)] = append(indexes[i][key(s, columns)], s)
		}
	}

	c, paired, linesOf := Comparison{Sides: names[:1:1], by: by}, map[*analysis.Series]bool{}, map[*analysis.Series][]int{}
	for n, others := range sides[1:] {
		side := len(c.Sides)
		for _, s := range others {
			var candidates []*analysis.Series
			for i := 0; i < len(tiers) && len(candidates) == 0; i++ {
				candidates = indexes[i][key(s, tiers[i])]
			}
			if len(candidates) != 1 {
				continue
			}
			base := candidates[0]
			free := slices.IndexFunc(linesOf[base], func(i int) bool { return c.Lines[i][side] == nil })
			if free < 0 {
				free, linesOf[base] = len(linesOf[base]), append(linesOf[base], len(c.Lines))
				c.Lines = append(c.Lines, append(Line{base}, make(Line, len(sides)-1)...))
			}
			c.Lines[linesOf[base][free]][side], paired[s], paired[base] = s, true, true
			c.Sides = append(c.Sides[:side], names[1+n])
		}
	}
	for i := range c.Lines {
		c.Lines[i] = c.Lines[i][:len(c.Sides)] // without the sides that found no partner at all
	}
	// Reading is what tables are for, so it comes before building.
	builds := func(l Line) int { return strings.Count(l.base().Row[results.Phase], results.BuildPhase) }
	slices.SortStableFunc(c.Lines, func(a, b Line) int { return builds(a) - builds(b) })
	c.Alone = slices.DeleteFunc(slices.Concat(sides...), func(s *analysis.Series) bool { return paired[s] })
	return c
}

var looseInFiles = []results.Column{results.Seed, results.Queries, results.Prefetch, results.Kernel}

// Files compares two sets of rows, such as those of two builds. It is an error if
// one column keeps them all apart.
func Files(names []string, a, b []results.Row) (Comparison, error) {
	c := pair(names, [][]*analysis.Series{analysis.Group(a), analysis.Group(b)}, "", looseInFiles)
	if len(c.Lines) > 0 {
		return c, nil
	}
	// Causes come before what follows from them.
	for _, column := range slices.Concat([]results.Column{results.KeySource, results.Load}, analysis.Without(Columns(), looseInFiles...)) {
		inA, inB := distinct(a, column), distinct(b, column)
		if !slices.ContainsFunc(inA, func(v string) bool { return slices.Contains(inB, v) }) {
			return c, fmt.Errorf("no row has a partner: %s is %s in %s and %s in %s; to compare those, add --by %[1]s",
				column, strings.Join(inA, ", "), names[0], strings.Join(inB, ", "), names[1])
		}
	}
	return c, nil
}

// distinct lists the values of a column in order of first appearance.
func distinct(rows []results.Row, column results.Column) (values []string) {
	for _, same := range analysis.Partition(rows, func(r results.Row) string { return r[column] }) {
		values = append(values, same[0][column])
	}
	return values
}

// Columns lists what By can compare by.
func Columns() []results.Column {
	return append(analysis.Without(analysis.Settings, results.Phase), analysis.Host...)
}

// natural puts first the values that others are usually set against.
var natural = []string{"generic", "scalar", "off", "mix", "uniform", "random", "purego"}

// By compares each other value of a column with base, or if base is empty with
// the lowest or plainest value.
func By(rows []results.Row, column results.Column, base string) (Comparison, error) {
	if slices.Contains(analysis.Reading, column) { // builds do not depend on it
		rows = slices.DeleteFunc(slices.Clone(rows), func(r results.Row) bool { return r[results.Phase] == results.BuildPhase })
	}
	all, values := analysis.Group(rows), distinct(rows, column)
	if len(values) < 2 {
		return Comparison{}, fmt.Errorf("every row has %s=%s; sweep it, or compare by another column", column, strings.Join(values, ""))
	}
	if base != "" && !slices.Contains(values, base) {
		return Comparison{}, fmt.Errorf("no row has %s=%s; use one of %s", column, base, strings.Join(values, ", "))
	}
	if column == results.Table {
		return byTable(rows, base)
	}
	slices.SortStableFunc(values, func(x, y string) int { return cmp.Compare(rank(column, x), rank(column, y)) })
	if i := slices.Index(values, base); i > 0 {
		values = slices.Concat(values[i:i+1], values[:i], values[i+1:])
	}
	var sides [][]*analysis.Series
	names := slices.Clone(values)
	for i, value := range values {
		sides = append(sides, slices.DeleteFunc(slices.Clone(all), func(s *analysis.Series) bool { return s.Row[column] != value }))
		if names[i] = strings.TrimPrefix(value, "file:"); column.Numeric() || len(value) <= len(results.None) && column != results.Kernel {
			names[i] = string(column) + "=" + value // which alone would say nothing
		}
	}
	return pair(names, sides, column, follows[column]), nil
}

// byTable ranks all the tables that ran the same keys and queries. They differ in too
// many other columns to be paired.
func byTable(rows []results.Row, base string) (Comparison, error) {
	c := Comparison{Sides: []string{"one table", "another"}, by: results.Table, sections: analysis.Sections(analysis.Trades(rows)), baseTable: base}
	if len(c.sections) == 0 {
		return c, errors.New("no row is of lookups; finish the sweep with --resume")
	}
	slices.SortStableFunc(c.sections, analysis.ByWeight)
	for _, section := range c.sections {
		base, built := c.baseOf(section), map[*analysis.Series]bool{nil: true}
		for _, t := range section {
			c.Lines = append(c.Lines, Line{base.Series, t.Series})
			if base.Build != nil && !built[t.Build] {
				c.Lines, built[t.Build] = append(c.Lines, Line{base.Build, t.Build}), true
			}
		}
	}
	return c, nil
}

// baseOf is the fastest from the key alone: of all, or of the table that the user named.
func (c Comparison) baseOf(section []*analysis.Trade) *analysis.Trade {
	ranked := slices.Concat(analysis.Contenders(section), section)
	return ranked[max(slices.IndexFunc(ranked, func(t *analysis.Trade) bool { return t.Row[results.Table] == c.baseTable }), 0)]
}

// variant names a table in a ranking, with its code if it ran in several ways.
func variant(t *analysis.Trade, section []*analysis.Trade) string {
	if slices.ContainsFunc(section, func(other *analysis.Trade) bool { return other != t && other.Label() == t.Label() }) {
		return t.Label() + ", " + t.Code()
	}
	return t.Label()
}

func rank(column results.Column, value string) float64 {
	if v, ok := (results.Row{column: value}).Number(column); ok {
		return v
	}
	if i := slices.Index(natural, value); i >= 0 {
		return float64(i)
	}
	return float64(len(natural))
}
