// Package say puts findings into words and tables. It works nothing out.
package say

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// Figure writes a value, or nothing if it was not measured.
func Figure(v float64, ok bool) string {
	if !ok {
		return ""
	}
	if text := units.Figure(v); text != "-0.00" {
		return text
	}
	return "0.00"
}

// Times writes a ratio, or nothing.
func Times(v float64, ok bool) string {
	if !ok {
		return ""
	}
	return units.Figure(v) + "x"
}

// PlusMinus writes a spread, or nothing.
func PlusMinus(share float64, ok bool) string {
	if !ok {
		return ""
	}
	return fmt.Sprintf("±%.0f%%", 100*share)
}

// Outcome words a judgement of times, or of counts.
func Outcome(outcome analysis.Outcome, ofTime bool) string {
	switch {
	case outcome == analysis.Same:
		return "about the same"
	case outcome == analysis.Unknown:
		return "cannot tell"
	case ofTime && outcome == analysis.Lower:
		return "faster"
	case ofTime:
		return "slower"
	case outcome == analysis.Lower:
		return "fewer"
	}
	return "more"
}

// Factor words a difference as "2.00x faster". Where the runs cannot tell, it says after a ~ how the medians lie.
func Factor(d analysis.Difference, ofTime bool) string {
	ratio, ok := d.Ratio()
	switch {
	case !ok:
		return ""
	case d.Outcome == analysis.Same:
		return Outcome(d.Outcome, ofTime)
	case ratio > 1:
		return doubted(d, Times(ratio, true)+" "+Outcome(analysis.Higher, ofTime))
	}
	return doubted(d, Times(1/ratio, true)+" "+Outcome(analysis.Lower, ofTime))
}

// SpeedUp writes a base's time over another.
func SpeedUp(d analysis.Difference) string {
	ratio, ok := d.Ratio()
	return doubted(d, Times(1/ratio, ok))
}

// doubted puts a ~ before a figure that is within the noise.
func doubted(d analysis.Difference, figure string) string {
	if !d.Clear() && figure != "" {
		return "~" + figure
	}
	return figure
}

// Instrument is the short name of a kind of RAM figure.
func Instrument(m analysis.Traffic) string {
	switch {
	case m.Counted():
		return "count"
	case m.Kind == results.RAMSimulated:
		return "sim"
	}
	return "model"
}

// List joins names as a sentence does.
func List(names []string, conjunction string) string {
	if n := len(names) - 1; n > 0 {
		return strings.Join(names[:n], ", ") + " " + conjunction + " " + names[n]
	}
	return strings.Join(names, "")
}

func tableNames(trades []*analysis.Trade) string {
	var names []string
	for _, t := range trades {
		if !slices.Contains(names, t.Row[results.Table]) {
			names = append(names, t.Row[results.Table])
		}
	}
	return List(names, "and")
}

// sentences joins those that are not empty.
func sentences(all ...string) string { return strings.Join(nonEmpty(all...), " ") }

func nonEmpty(all ...string) []string {
	return slices.DeleteFunc(all, func(s string) bool { return s == "" })
}
