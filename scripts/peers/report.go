package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/units"
)

// report is one size's table in Markdown, and the ratios drawn from it.
func report(all []*contender, n int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "\n| %-38s |   hit |  miss | chain | build |  grow | churn | bytes |  peak |\n|%s|%s\n",
		units.Plural(n, "key"), strings.Repeat("-", 40), strings.Repeat("------:|", measures))
	for _, c := range all {
		fmt.Fprintf(&b, "| %-38s |", c.name)
		for measure := range measures {
			cell := ""
			if v := c.median(measure); !math.IsNaN(v) && measure >= size {
				cell = fmt.Sprintf("%.2f", v)
			} else if !math.IsNaN(v) {
				cell = units.Figure(v)
			}
			fmt.Fprintf(&b, " %5s |", cell)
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
		{"GetBatch misses take %.2fx", best(miss, oursBatch), best(miss, limit)},
		{"Get is %.2fx as fast as Go's map", best(hit, builtin), best(hit, oursSingle)},
		{"%.2fx the fastest Go peer", best(hit, goPeer), best(hit, oursSingle)},
		{"%.2fx intmap on misses", best(miss, intmapName), best(miss, oursSingle)},
		{"%.2fx Go's map in a chain", best(chained, builtin), best(chained, oursSingle)},
		{"BuildMap is %.2fx as fast as filling Go's map", best(build, builtin), best(build, oursBatch)},
		{"PutBatch %.2fx", best(build, builtin), best(build, oursPutBatch)},
		{"Put %.2fx", best(build, builtin), best(build, oursSingle)},
		{"growth from empty %.2fx", best(growth, builtin), best(growth, oursSingle)},
		{"churn %.2fx", best(churn, builtin), best(churn, oursSingle)},
	} {
		if ratio := r.over / r.by; !math.IsNaN(ratio) {
			fmt.Fprintf(&b, "- "+r.text+"\n", ratio)
		}
	}
	return b.String()
}
