package say

import (
	"fmt"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// A Verdict is the findings on one setting, for a reader who wants only the answer.
type Verdict struct {
	Setting string
	// Table has both sides of the trade. It is empty without a baseline.
	Table     string
	Sentences []string
	// Advice says what would add to the rows, and Command does it. Either may be empty.
	Advice, Command string
}

// Decide words the findings.
func Decide(f *analysis.Findings) Verdict {
	v := Verdict{Setting: f.Setting, Table: exchanges(f)}
	var all []string
	for _, c := range f.Classes {
		all = append(all, sentences(shaping(c), control(c), unequalCode(c), slowBaseline(c), breakEven(c), tagCost(c), fasterOtherwise(c)))
	}
	all = append(all, Rankings(f)...)
	v.Sentences = nonEmpty(all...)
	if v.Table == "" && len(v.Sentences) == 0 {
		v.Sentences = []string{"There is no second table to weigh this one against. `sstperf compare --by kernel` weighs its kernels, if there are several."}
	}
	v.Advice, v.Command = advice(f)
	return v
}

// Text lays a verdict out for a terminal. The command stays on one line, to be copied.
func (v Verdict) Text() string {
	text := grid.Wrap("", "Verdict for "+v.Setting)
	if v.Table != "" {
		text += "\n" + v.Table
	}
	text += "\n"
	for _, sentence := range nonEmpty(append(v.Sentences, v.Advice)...) {
		text += grid.Wrap("- ", sentence)
	}
	if v.Command != "" {
		text += "    " + v.Command + "\n"
	}
	return text
}

// exchanges tabulates what each table pays and gets, against its baseline.
func exchanges(f *analysis.Findings) string {
	work := "counted"
	if f.Work.Simulated() {
		work = "sim"
	}
	per := f.Trades[0].AnOp()
	if f.Trades[0].Writes() {
		per = "an op"
	}
	rows := [][]string{
		{"", Instrument(f.Traffic), work, work, "", "build,"},
		{"", "RAM", "instr.", "instr.", "", "ns"},
		{"", per, per, "a put", "speed", "a key"},
	}
	var baselines []string
	for _, c := range f.Classes {
		if len(c.Exchanges) > 0 {
			rows = append(rows, []string{Manner(c) + ":"})
		}
		for _, t := range c.Exchanges {
			rows = append(rows, []string{
				"  " + role(t), signed(t.Change(f.Traffic.Column)), signed(t.Change(f.Work.Column)), signed(t.BuildChange(f.Work.Column)),
				Factor(t.Change(results.NsPerOp), true), buildTime(t.BuildChange(results.NsPerOp)),
			})
			if name := t.Base.Row[results.Table]; !slices.Contains(baselines, name) {
				baselines = append(baselines, name)
			}
		}
	}
	if len(baselines) == 0 {
		return ""
	}
	against := baselines[0] + " probing"
	if len(baselines) > 1 {
		against = "the same probing, or else linear probing,"
	}
	return grid.Wrap("", "Against "+against+" without shaping:") + grid.Format(3, 1, rows)
}

func role(t *analysis.Trade) string {
	switch {
	case t.NeedsTag():
		return t.Title() + ", given tag"
	case t.Probing():
		return t.Title() + ", key only"
	case t.IsControl():
		return t.Title() + " (not shaped)"
	}
	return t.Title()
}

func buildTime(d analysis.Difference) string {
	if d.Outcome == analysis.Same {
		return "same"
	}
	return doubted(d, signed(d))
}

// Manner says how a class of tables was given its keys.
func Manner(c analysis.Class) string {
	switch {
	case c.Batched && c.Text:
		return "Texts in batches"
	case c.Batched:
		return "In batches"
	case c.Text:
		return "One text at a time"
	}
	return "One key at a time"
}

// conditions words what the readers of some answers have.
func conditions(answers []analysis.Answer) string {
	var all []string
	for _, a := range answers {
		all = append(all, map[analysis.Reader]string{
			analysis.KeyAlone: "has only the key", analysis.GivenTag: "is given the tag", analysis.TagInTable: "finds the tag in the table (" + a.Title() + ")",
		}[a.Reader])
	}
	return "if the reader " + List(all, "or")
}

func shaping(c analysis.Class) string {
	pays, fails, open := c.Paying(analysis.Pays), c.Paying(analysis.DoesNotPay), c.Paying(analysis.Open)
	var text string
	switch {
	case len(pays)+len(fails)+len(open) == 0:
		return ""
	case len(pays)+len(fails) == 0:
		return Manner(c) + ", the runs cannot tell whether shaping pays."
	case len(pays) == 0:
		text = Manner(c) + ", shaping does not pay " + conditions(fails) + "."
	case len(fails) > 0 && len(open) == 0:
		text = Manner(c) + ", shaping pays only " + conditions(pays) + "."
	case len(fails) > 0:
		text = Manner(c) + ", shaping pays " + conditions(pays) + ", and not " + conditions(fails) + "."
	default:
		text = Manner(c) + ", shaping pays " + conditions(pays) + "."
	}
	if len(open) > 0 {
		text += " The runs cannot tell whether it pays " + conditions(open) + "."
	}
	return text
}

func control(c analysis.Class) string {
	switch {
	case len(c.Paying(analysis.Pays)) == 0:
		return ""
	case c.Control == nil:
		return "That is against probing alone; cuckoo, beside linear, would show what can be had without shaping."
	case !c.Control.Trails && c.Control.Gains:
		return "But cuckoo hashing gains too, with no shaping, and the runs do not show it to be slower than " + c.Control.Shaped.Name() + "."
	case !c.Control.Trails:
		return "The runs cannot tell how much of that cuckoo hashing gains with no shaping."
	case c.Control.Share <= 0:
		return "Cuckoo hashing, with no shaping, gains nothing."
	case c.Control.Share >= 0.5:
		return fmt.Sprintf("But cuckoo hashing, with no shaping, gains %.0f%% as much as %s.", 100*c.Control.Share, c.Control.Shaped.Name())
	}
	return fmt.Sprintf("Cuckoo hashing, with no shaping, gains %.0f%% as much as %s.", 100*c.Control.Share, c.Control.Shaped.Name())
}

func fasterOtherwise(c analysis.Class) string {
	answers := c.Paying(analysis.FasterOtherwise)
	if len(answers) == 0 {
		return ""
	}
	a := answers[0]
	return fmt.Sprintf("%s, %s is faster than %s but saves few cache lines or none, so that gain is not credited to shaping.", Manner(c), a.Name(), a.Base.Name())
}

func unequalCode(c analysis.Class) string {
	for _, a := range c.Paying(analysis.Pays) {
		if a.InAssemblyAlone() {
			return fmt.Sprintf("Here %s runs assembly and %s runs Go, so some of the gain may come from that.", a.Name(), a.Base.Name())
		}
	}
	return ""
}

func slowBaseline(c analysis.Class) string {
	if c.BetterBase == nil {
		return ""
	}
	return fmt.Sprintf("These gains are over a slow baseline: %s itself is %s on other code (%s).", c.BetterBase.Name(), Factor(c.BetterBase.Lead, true), c.BetterBase.Code())
}

// breakEven speaks only of builds that are clearly slower.
func breakEven(c analysis.Class) string {
	var all []string
	for _, a := range c.Paying(analysis.Pays) {
		if lookups, ok := a.BreakEven(); ok && a.BuildChange(results.NsPerOp).Outcome == analysis.Higher {
			all = append(all, fmt.Sprintf("The slower build of %s is repaid after %s %ss for each key.", a.Name(), units.Figure(lookups), a.Op()))
		}
	}
	return sentences(all...)
}

func tagCost(c analysis.Class) string {
	for _, a := range c.Paying(analysis.Pays) {
		if bits, ok := a.Median(results.TagBitsPerKey); ok && a.NeedsTag() {
			return fmt.Sprintf("A reader who is given tags must keep %s of them, and fetching those is not in these figures.", units.Bytes(int64(bits*float64(a.Int(results.Keys))/8)))
		}
	}
	return ""
}

// Rankings names the fastest table of each class, and the smallest of all.
func Rankings(f *analysis.Findings) (all []string) {
	for _, c := range f.Classes {
		all = append(all, fastest(c))
	}
	return nonEmpty(append(all, smallest(f.Sizes))...)
}

func fastest(c analysis.Class) string {
	if len(c.Ranked) < 2 {
		return ""
	}
	among := Manner(c)
	if slices.ContainsFunc(c.Shown, (*analysis.Trade).NeedsTag) {
		among += " and from the key alone"
	}
	best, next := c.Ranked[0].Title(), c.Ranked[1].Title()
	ns, nextNs := units.Figure(c.Lead.Of.Median)+" ns", units.Figure(c.Lead.Base.Median)+" ns"
	switch c.Lead.Outcome {
	case analysis.Same:
		return fmt.Sprintf("%s, %s and %s are level as the fastest, at about %s.", among, best, next, ns)
	case analysis.Unknown:
		return fmt.Sprintf("%s, the runs cannot tell which is fastest: %s at %s, or %s at %s.", among, best, ns, next, nextNs)
	}
	return fmt.Sprintf("%s, the fastest is %s at %s, %s than %s.", among, best, ns, Factor(c.Lead, true), next)
}

func smallest(s analysis.Sizes) string {
	if len(s.Least) == 0 || len(s.Least) == 1 && s.Most == nil && len(s.Unsized) == 0 {
		return ""
	}
	text := fmt.Sprintf("Smallest: %s, at about %s bytes a key.", tableNames(s.Least), units.Figure(s.Least[0].Size().Median))
	if s.Most != nil {
		text += fmt.Sprintf(" Largest: %s, at %s.", s.Most.Row[results.Table], units.Figure(s.Most.Size().Median))
	}
	if len(s.Unsized) > 0 {
		text += " The size of " + tableNames(s.Unsized) + " is not known."
	}
	return text
}
