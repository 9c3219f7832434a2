package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// ByWeight orders sections by which to speak of first: those with a comparison,
// then the one with the most slots, and then the fullest.
func ByWeight(a, b []*Trade) int {
	compared := func(section []*Trade) int { return min(len(Highlights(section)), 1) }
	return cmp.Or(compared(b)-compared(a), b[0].Int(results.Slots)-a[0].Int(results.Slots), b[0].Int(results.Keys)-a[0].Int(results.Keys), len(b)-len(a))
}

// Highlights picks, for each shaped table and kind of lookup in a section, the trade
// with the highest K on the kernel that ran it fastest.
func Highlights(section []*Trade) []*Trade {
	compared := slices.DeleteFunc(slices.Clone(section), func(t *Trade) bool { _, ok := t.SpeedUp(); return !ok || !t.Shaped() })
	var picks []*Trade
	for _, family := range Partition(compared, func(t *Trade) string { return t.Key(results.Table, results.Transform, results.Lookup) }) {
		picks = append(picks, slices.MinFunc(family, func(a, b *Trade) int { return cmp.Or(b.Int(results.K)-a.Int(results.K), ByTime(a, b)) }))
	}
	return picks
}

// negligible is the amount that prints as 0.00.
const negligible = 0.005

// Speed words a baseline's time over another: "2.00x faster".
func Speed(ratio float64) string {
	return units.Figure(max(ratio, 1/ratio)) + "x " + sign(ratio-1, "faster", "slower")
}

func timeClause(outcome Outcome, same, different string) string {
	switch outcome {
	case Same:
		return same
	case Unknown:
		return different + " (within the noise)"
	}
	return different
}

// Sentence states a trade that has a baseline.
func (t *Trade) Sentence(traffic Traffic) string {
	var clauses []string
	if extra, ok := t.ExtraBuild(); ok {
		clauses = append(clauses, timeClause(t.buildOutcome(), "builds about as fast",
			fmt.Sprintf("takes %s ns %s a key to build", units.Figure(math.Abs(extra)), sign(extra, "more", "less"))))
	}
	if saved, ok := t.Saved(results.SimInstructions); ok {
		after, before, _ := change(t.Build, t.Base.Build, results.SimInstructions)
		clauses = append(clauses, fmt.Sprintf("runs %+.0f simulated instructions a key built and %+.0f %s", after-before, -saved, t.AnOp()))
	}
	// RAM accesses are the point. Where there are none to save, lines show what changed.
	for i, column := range []results.Column{traffic.Column, results.LinesPerOp} {
		if saved, ok := t.Saved(column); ok && math.Abs(saved) >= negligible {
			noun := []string{traffic.Noun() + " " + t.AnOp(), "lines a lookup"}[i]
			clauses = append(clauses, fmt.Sprintf("%s %s %s", sign(saved, "saves", "adds"), units.Figure(math.Abs(saved)), noun))
			break
		}
	}
	verb := "looks up "
	if t.Row[results.Phase] == results.MixedPhase {
		verb = "runs "
	}
	speedUp, _ := t.SpeedUp()
	clauses = append(clauses, timeClause(t.Outcome(), verb+"about as fast", verb+Speed(speedUp)))
	if n := len(clauses); n > 1 {
		clauses[n-1] = "and " + clauses[n-1]
	}
	return fmt.Sprintf("against %s, %s %s.", t.Base.Title(), t.Title(), strings.Join(clauses, ", "))
}

func sign(v float64, positive, negative string) string {
	if v >= 0 {
		return positive
	}
	return negative
}
