package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/measure"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// Lead returns the section to speak of first: of those with a comparison, if
// any, the one with the most slots, and then the fullest.
func Lead(trades []*Trade) []*Trade {
	if len(trades) == 0 {
		return nil
	}
	compared := func(section []*Trade) int { return min(len(Highlights(section)), 1) }
	return slices.MaxFunc(Sections(trades), func(a, b []*Trade) int {
		return cmp.Or(compared(a)-compared(b), a[0].Int(results.Slots)-b[0].Int(results.Slots),
			a[0].Int(results.Keys)-b[0].Int(results.Keys), len(a)-len(b))
	})
}

// Highlights picks, for each table and kind of lookup in a section, the trade
// with the highest K on the kernel that ran it fastest.
func Highlights(section []*Trade) []*Trade {
	compared := slices.DeleteFunc(slices.Clone(section), func(t *Trade) bool { _, ok := t.SpeedUp(); return !ok })
	var picks []*Trade
	for _, family := range Partition(compared, func(t *Trade) string { return t.Key(results.Table, results.Transform, results.Lookup) }) {
		picks = append(picks, slices.MaxFunc(family, func(a, b *Trade) int {
			timeA, _ := a.Median(results.NsPerOp)
			timeB, _ := b.Median(results.NsPerOp)
			return cmp.Or(a.Int(results.K)-b.Int(results.K), cmp.Compare(timeB, timeA))
		}))
	}
	return picks
}

const (
	// negligible is the amount that prints as 0.00.
	negligible = 0.005
	// alike is the share within which two times that do not clearly differ are called
	// about the same. Beyond it they may well differ, and the runs are too noisy to say.
	alike = 0.1
)

// timeClause words a difference in time, which is a share of the baseline's.
func timeClause(share float64, unclear bool, same, different string) string {
	switch {
	case unclear && math.Abs(share) < alike:
		return same
	case unclear:
		return different + " (too noisy to be sure)"
	}
	return different
}

// Sentence states a trade that has a baseline.
func (t *Trade) Sentence(traffic Traffic) string {
	var clauses []string
	if extra, ok := t.ExtraBuild(); ok {
		base, _ := t.Base.Build.Median(results.NsPerOp)
		clauses = append(clauses, timeClause(extra/base, t.buildUnclear(), "builds about as fast",
			fmt.Sprintf("takes %s ns %s a key to build", units.Figure(math.Abs(extra)), sign(extra, "more", "less"))))
	}
	var amounts []string
	verb := ""
	for i, column := range []results.Column{results.LinesPerOp, traffic.Column} {
		if saved, ok := t.Saved(column); ok && math.Abs(saved) >= negligible {
			amount := units.Figure(math.Abs(saved)) + " " + []string{"lines", traffic.Noun()}[i]
			if does := sign(saved, "saves ", "adds "); does != verb {
				amount, verb = does+amount, does
			}
			amounts = append(amounts, amount)
		}
	}
	if len(amounts) > 0 {
		clauses = append(clauses, strings.Join(amounts, " and ")+" a lookup")
	}
	speedUp, _ := t.SpeedUp()
	times := max(speedUp, 1/speedUp)
	clauses = append(clauses, timeClause(times-1, t.Unclear(), "looks up about as fast",
		fmt.Sprintf("looks up %sx %s", units.Figure(times), sign(speedUp-1, "faster", "slower"))))
	if n := len(clauses); n > 1 {
		clauses[n-1] = "and " + clauses[n-1]
	}
	reader := "from the key alone"
	if t.Row[results.Lookup] == measure.ByTag {
		reader = "given the tag"
	}
	return fmt.Sprintf("%s, %s, %s.", strings.TrimSuffix(t.Name(), " "+t.Row[results.Lookup]), reader, strings.Join(clauses, ", "))
}

func sign(v float64, positive, negative string) string {
	if v >= 0 {
		return positive
	}
	return negative
}

// Findings states the lead section's trades: a line on the conditions, and up
// to most sentences. It returns none if nothing has a baseline.
func Findings(trades []*Trade, most int) (conditions string, sentences []string) {
	lead := Lead(trades)
	picks := Highlights(lead)
	if len(picks) == 0 {
		return "", nil
	}
	// One baseline and one kernel, so that the conditions are true of all.
	first := picks[0]
	picks = Highlights(slices.DeleteFunc(slices.Clone(lead), func(t *Trade) bool {
		return t.Base == nil || t.baseTable() != first.baseTable() || t.Base.Code() != first.Base.Code()
	}))
	for _, t := range picks[:min(len(picks), most)] {
		sentences = append(sentences, t.Sentence(ChooseTraffic(lead)))
	}
	conditions = first.Setting() + "; " + first.Base.Code()
	if len(first.Runs) == 1 {
		conditions += "; one run, so small differences may be noise"
	}
	return fmt.Sprintf("Against %s with shaping off (%s):", first.baseTable(), conditions), sentences
}
