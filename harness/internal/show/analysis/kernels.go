package analysis

import (
	"fmt"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
)

// KernelSummary is the terminal's view of "sstperf kernels".
func KernelSummary(rows []results.Row) string {
	table := [][]string{{"K", "kernel", "ns a key", "", "ns a candidate", "against generic"}}
	for _, sameK := range Partition(Group(rows), func(s *Series) string { return s.Row[results.K] }) {
		var generic *Series
		if i := slices.IndexFunc(sameK, func(s *Series) bool { return s.Row[results.Kernel] == "generic" }); i >= 0 {
			generic = sameK[i]
		}
		for _, s := range sameK {
			ns, base, compared := change(s, generic, results.NsPerOp)
			table = append(table, []string{
				s.Row[results.K], s.Row[results.Kernel], Figure(ns, true), PlusMinus(s.Spread(results.NsPerOp)),
				fmt.Sprintf("%.3f", ns/float64(s.Int(results.K))), Times(base/ns, compared),
			})
		}
	}
	return grid.Format(1, 2, table) + "\n" + grid.Wrap("", "Medians, ± half the range of the runs. "+rows[0][results.CPU]+", "+rows[0][results.OS])
}
