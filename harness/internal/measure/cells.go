package measure

import (
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/perf"
)

// cells returns the time and the counts of ops operations.
func (t tally) cells(ops int) results.Row {
	row := results.Row{}
	row.SetInt(results.Ops, ops)
	if t.elapsed > 0 {
		row.Set(results.NsPerOp, float64(t.elapsed)/float64(ops))
	} else {
		addReason(row, string(results.NsPerOp), "the work was shorter than a tick of the clock")
	}
	var behind []string
	running := 1.0
	for _, c := range t.counts {
		if c.Err == nil {
			column := results.EventColumn(c.Name)
			row.Set(column, c.Value/float64(ops))
			behind, running = append(behind, string(column)+"="+c.Event), min(running, c.Running)
		}
	}
	if len(behind) > 0 {
		row[results.Events] = strings.Join(behind, results.Separator)
		row.SetInt(results.CounterPasses, t.passes)
		row.Set(results.CounterRunning, running)
	}
	for _, gap := range Gaps(t.counts) {
		addReason(row, strings.Join(gap.Events, " "), gap.Reason)
	}
	return row
}

func addReason(row results.Row, what, why string) {
	if row[results.NotMeasured] != "" {
		row[results.NotMeasured] += results.Separator
	}
	row[results.NotMeasured] += what + ": " + why
}

// merged is Row.With that keeps the reasons of all.
func merged(rows ...results.Row) results.Row {
	all := results.Row{}.With(rows...)
	var reasons []string
	for _, row := range rows {
		if row[results.NotMeasured] != "" {
			reasons = append(reasons, row[results.NotMeasured])
		}
	}
	if len(reasons) > 0 {
		all[results.NotMeasured] = strings.Join(reasons, results.Separator)
	}
	return all
}

// A Gap is the events that one reason left without a count.
type Gap struct {
	Events []string
	Reason string
}

// Gaps groups the events that were not counted by their reason.
func Gaps(counts perf.Result) []Gap {
	var gaps []Gap
	for _, c := range counts {
		if c.Err == nil {
			continue
		}
		i := slices.IndexFunc(gaps, func(g Gap) bool { return g.Reason == c.Err.Error() })
		if i < 0 {
			i, gaps = len(gaps), append(gaps, Gap{Reason: c.Err.Error()})
		}
		gaps[i].Events = append(gaps[i].Events, c.Name)
	}
	return gaps
}
