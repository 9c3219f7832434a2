package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/sstperf/sstperf/internal/units"
)

// report is one size's table in Markdown, and the ratios drawn from it.
func report(all []*contender, n int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "\n| %-38s |   hit |  miss | build | churn | bytes a key |\n|%s|%s------------:|\n",
		units.Plural(n, "key"), strings.Repeat("-", 40), strings.Repeat("------:|", 4))
	for _, c := range all {
		fmt.Fprintf(&b, "| %-38s |", c.name)
		for measure, width := range [measures]int{5, 5, 5, 5, 11} {
			cell := ""
			if v := c.median(measure); !math.IsNaN(v) && measure == size {
				cell = fmt.Sprintf("%.2f", v)
			} else if !math.IsNaN(v) {
				cell = units.Figure(v)
			}
			fmt.Fprintf(&b, " %*s |", width, cell)
		}
		b.WriteString("\n")
	}

	// best is the least median among the contenders with a name or of a family.
	best := func(measure int, which any) float64 {
		least := math.NaN()
		for _, c := range all {
			if v := c.median(measure); (which == c.name || which == c.family) && !(least <= v) {
				least = v
			}
		}
		return least
	}
	b.WriteString("\n")
	for _, r := range []struct {
		text     string
		over, by float64
	}{
		{"GetBatch hits are %.2fx as fast as Go's map", best(hit, builtin), best(hit, oursBatch)},
		{"%.2fx the fastest Go peer", best(hit, goPeer), best(hit, oursBatch)},
		{"%.2fx the fastest C++ peer as it ships", best(hit, cppPeer), best(hit, oursBatch)},
		{"%.2fx Abseil with prefetch and huge pages", best(hit, cppTuned), best(hit, oursBatch)},
		{"they take %.2fx the time of the limit", best(hit, oursBatch), best(hit, limit)},
		{"misses take %.2fx the time of hits", best(miss, oursBatch), best(hit, oursBatch)},
		{"Get is %.2fx as fast as Go's map", best(hit, builtin), best(hit, oursSingle)},
		{"BuildMap takes %.2fx the time of filling Go's map", best(build, oursBatch), best(build, builtin)},
		{"Put takes %.2fx", best(build, oursSingle), best(build, builtin)},
	} {
		if ratio := r.over / r.by; !math.IsNaN(ratio) {
			fmt.Fprintf(&b, "- "+r.text+"\n", ratio)
		}
	}
	return b.String()
}
