// Package analysis turns result rows into findings: estimates, differences, rankings and
// reasons, all as values. The summary, compare and report only put those into words and
// pictures, so they cannot disagree.
package analysis

import (
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
)

// A Series is the runs of one configuration and phase, on one machine and build.
// Its Row is the first of them. A nil Series has no values.
type Series struct {
	results.Row
	Runs []results.Row
	// peers are the series that were measured in turns with it, and itself.
	peers *peers
}

// Host lists the columns that tell machines and builds apart.
var Host = []results.Column{results.CPU, results.OS, results.GoVersion, results.Version, results.BuildTags}

// Settings lists the columns that tell configurations apart.
var Settings = append(results.In(results.Configuration), results.KeySource, results.Phase)

// Without returns the columns that are not among the others.
func Without(columns []results.Column, others ...results.Column) []results.Column {
	return slices.DeleteFunc(slices.Clone(columns), func(c results.Column) bool { return slices.Contains(others, c) })
}

// Partition splits items by key, keeping the order of first appearance.
func Partition[T any](items []T, key func(T) string) [][]T {
	var parts [][]T
	index := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, ok := index[k]; !ok {
			index[k], parts = len(parts), append(parts, nil)
		}
		parts[index[k]] = append(parts[index[k]], item)
	}
	return parts
}

// Group collects rows into series, in the order of their first rows.
func Group(rows []results.Row) []*Series {
	identity := slices.Concat(Settings, Host)
	var all []*Series
	for _, runs := range Partition(rows, func(r results.Row) string { return r.Key(identity...) }) {
		all = append(all, &Series{Row: runs[0], Runs: runs})
	}
	findPeers(all)
	return all
}

// Values returns a column's measured values in ascending order.
func (s *Series) Values(c results.Column) []float64 {
	if s == nil {
		return nil
	}
	var values []float64
	for _, run := range s.Runs {
		if v, ok := run.Number(c); ok {
			values = append(values, v)
		}
	}
	slices.Sort(values)
	return values
}

// Median returns a column's median, and whether any run measured it.
func (s *Series) Median(c results.Column) (float64, bool) {
	v := s.Values(c)
	if len(v) == 0 {
		return 0, false
	}
	return (v[(len(v)-1)/2] + v[len(v)/2]) / 2, true
}

// Spread is half the range of a column over its median, if there are two runs.
func (s *Series) Spread(c results.Column) (float64, bool) {
	v := s.Values(c)
	median, _ := s.Median(c)
	if len(v) < 2 || median == 0 {
		return 0, false
	}
	return (v[len(v)-1] - v[0]) / 2 / median, true
}

// Varying returns those of the columns that differ among the series.
func Varying(all []*Series, columns []results.Column) []results.Column {
	return slices.DeleteFunc(slices.Clone(columns), func(c results.Column) bool {
		return !slices.ContainsFunc(all, func(s *Series) bool { return s.Row[c] != all[0].Row[c] })
	})
}
