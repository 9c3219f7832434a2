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

// Instrument is the kind of a figure of RAM reads, in one word.
func Instrument(m analysis.Traffic) string {
	switch {
	case m.Counted():
		return "count"
	case m.Kind == results.RAMSimulated:
		return "sim"
	}
	return "model"
}

// Brief is Factor with one decimal.
func Brief(d analysis.Difference) string {
	ratio, ok := d.Ratio()
	switch {
	case !ok:
		return ""
	case d.Level():
		return level(d)
	case ratio > 1:
		return doubted(d, fmt.Sprintf("%.1fx slower", ratio))
	}
	return doubted(d, fmt.Sprintf("%.1fx faster", 1/ratio))
}

// level words two medians that are level. The runs may be too noisy to rule a difference out.
func level(d analysis.Difference) string {
	if d.Outcome == analysis.Unknown {
		return "~the same"
	}
	return Outcome(analysis.Same, true)
}

// Manner says how a class of tables was given its keys.
func Manner(c analysis.Class) string { return manner(c.Batched, c.Text) }

func manner(batched, text bool) string {
	switch {
	case batched && text:
		return "Texts in batches"
	case batched:
		return "In batches"
	case text:
		return "One text at a time"
	}
	return "One key at a time"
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
		if !slices.Contains(names, t.TableName()) {
			names = append(names, t.TableName())
		}
	}
	return List(names, "and")
}

// sentences joins those that are not empty.
func sentences(all ...string) string { return strings.Join(nonEmpty(all...), " ") }

func nonEmpty(all ...string) []string {
	return slices.DeleteFunc(all, func(s string) bool { return s == "" })
}
