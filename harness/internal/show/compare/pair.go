// Package compare pairs like measurements and tests whether they differ.
package compare

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
)

// A Pair is a series and the one that it is set against.
type Pair struct{ A, B *analysis.Series }

// A Comparison is the pairs found, and the series left without a partner.
type Comparison struct {
	Pairs []Pair
	Alone []*analysis.Series
	// by are the columns that the two sides are expected to differ in.
	by []results.Column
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
	results.Table:     {results.K, results.Transform, results.Kernel, results.Prefetch, results.Batch},
	results.Slots:     {results.Keys, results.Queries},
	results.Load:      {results.Keys, results.Slots, results.Queries},
	results.Keys:      {results.Slots, results.Load, results.Queries},
	results.Pattern:   {results.KeySource},
	results.KeySource: {results.Pattern, results.Keys, results.Slots, results.Queries},
}

// pair finds for each of b the one of a that agrees with it in the most columns:
// all but those of by, then without the host, then without as few of the loose
// ones as will do.
func pair(a, b []*analysis.Series, by, loose []results.Column) Comparison {
	tiers := [][]results.Column{analysis.Without(slices.Concat(analysis.Settings, analysis.Host), by...)}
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
		for _, s := range a {
			indexes[i][s.Key(columns...)] = append(indexes[i][s.Key(columns...)], s)
		}
	}

	c, paired := Comparison{by: by}, map[*analysis.Series]bool{}
	for _, s := range b {
		var candidates []*analysis.Series
		for i := 0; i < len(tiers) && len(candidates) == 0; i++ {
			candidates = indexes[i][s.Key(tiers[i]...)]
		}
		if len(candidates) == 1 {
			c.Pairs, paired[s], paired[candidates[0]] = append(c.Pairs, Pair{candidates[0], s}), true, true
		}
	}
	c.Alone = slices.DeleteFunc(slices.Concat(a, b), func(s *analysis.Series) bool { return paired[s] })
	return c
}

// Files compares two sets of rows, such as those of two builds. It is an error if
// one column keeps them all apart.
func Files(a, b []results.Row) (Comparison, error) {
	loose := []results.Column{results.Seed, results.Queries, results.Prefetch, results.Kernel}
	c := pair(analysis.Group(a), analysis.Group(b), nil, loose)
	if len(c.Pairs) > 0 {
		return c, nil
	}
	// Causes come before what follows from them.
	for _, column := range slices.Concat([]results.Column{results.KeySource, results.Load}, analysis.Without(Columns(), loose...)) {
		inA, inB := distinct(a, column), distinct(b, column)
		if !slices.ContainsFunc(inA, func(v string) bool { return slices.Contains(inB, v) }) {
			return c, fmt.Errorf("no row has a partner: %s is %s in A and %s in B; to compare those, add --by %[1]s",
				column, strings.Join(inA, ", "), strings.Join(inB, ", "))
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
var natural = []string{"generic", "scalar", "off", "linear", "mix", "uniform", "random", "purego"}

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
	if base == "" {
		base = slices.MinFunc(values, func(x, y string) int { return cmp.Compare(rank(column, x), rank(column, y)) })
	} else if !slices.Contains(values, base) {
		return Comparison{}, fmt.Errorf("no row has %s=%s; use one of %s", column, base, strings.Join(values, ", "))
	}
	isBase := func(s *analysis.Series) bool { return s.Row[column] == base }
	a := slices.DeleteFunc(slices.Clone(all), func(s *analysis.Series) bool { return !isBase(s) })
	return pair(a, slices.DeleteFunc(all, isBase), []results.Column{column}, follows[column]), nil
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
