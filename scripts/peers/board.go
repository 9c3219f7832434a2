package main

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/kernels"
)

// What is measured, as the CSV file names it.
const (
	hit     = "hit_ns"
	miss    = "miss_ns"
	chain   = "chain_ns"
	build   = "build_ns"
	grow    = "grow_ns"
	churn   = "churn_ns"
	size    = "bytes"
	peak    = "peak_bytes"
	collect = "gc_ms"
)

var allColumns = []string{hit, miss, chain, build, grow, churn, size, peak, collect}

// A ratio is the time of the fastest of some tables over that of one of ours.
type ratio struct {
	text, column, ours string
	others             []string
}

// A board is the samples of all tables at one size and kind of keys.
type board struct {
	keys            int
	kind            string
	columns, tables []string
	ratios          []ratio
	samples         map[[2]string][]float64
}

func (b *board) record(table, column string, v float64) {
	if b.samples == nil {
		b.samples = map[[2]string][]float64{}
	}
	if !slices.Contains(b.tables, table) {
		b.tables = append(b.tables, table)
	}
	b.samples[[2]string{table, column}] = append(b.samples[[2]string{table, column}], v)
}

// median is NaN if there are no samples.
func (b *board) median(table, column string) float64 {
	s := slices.Sorted(slices.Values(b.samples[[2]string{table, column}]))
	if len(s) == 0 {
		return math.NaN()
	}
	return (s[(len(s)-1)/2] + s[len(s)/2]) / 2
}

func (b *board) cell(table, column string) string {
	switch v := b.median(table, column); {
	case math.IsNaN(v):
		return ""
	case v >= 1000:
		return strconv.Itoa(int(v))
	case column == size:
		return fmt.Sprintf("%.2f", v)
	default:
		return strconv.FormatFloat(v, 'g', 3, 64)
	}
}

func (b *board) String() string {
	var text strings.Builder
	line := func(name string, cell func(column string) string) {
		fmt.Fprintf(&text, "\n%-24s", name)
		for _, column := range b.columns {
			fmt.Fprintf(&text, " %*s", max(len(column), 6), cell(column))
		}
	}
	line(fmt.Sprintf("%d %s keys", b.keys, b.kind), func(column string) string { return column })
	for _, table := range b.tables {
		line(table, func(column string) string { return b.cell(table, column) })
	}
	text.WriteString("\n\nTimes as fast:\n")
	for _, r := range b.ratios {
		least := math.NaN()
		for _, other := range r.others {
			if v := b.median(other, r.column); !math.IsNaN(v) && !(least <= v) {
				least = v
			}
		}
		if times := least / b.median(r.ours, r.column); !math.IsNaN(times) {
			fmt.Fprintf(&text, "%6.2f  %s\n", times, r.text)
		}
	}
	return text.String()
}

func (b *bench) csv(all []*board) string {
	text := "keys,kind,table," + strings.Join(allColumns, ",") + ",cpu,go_version,kernel\n"
	for _, board := range all {
		for _, table := range board.tables {
			cells := []string{strconv.Itoa(board.keys), board.kind, table}
			for _, column := range allColumns {
				cells = append(cells, board.cell(table, column))
			}
			text += strings.Join(append(cells, `"`+strings.ReplaceAll(b.cpu, `"`, `""`)+`"`, runtime.Version(), kernels.Best().String()), ",") + "\n"
		}
	}
	return text
}
