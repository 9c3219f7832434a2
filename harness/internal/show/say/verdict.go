package say

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
)

// A Verdict is the findings on one setting, for a reader who wants only the answer.
type Verdict struct {
	Setting   string
	Table     Table
	Further   []Further
	Sentences []string
	// Advice says what would add to the rows, and Command does it. Either may be empty.
	Advice, Command string
}

// mostSentences are as many as get read. The table has the rest.
const mostSentences = 6

// Decide words the findings. A user who has brought a table wants its rank first.
func Decide(f *analysis.Findings) Verdict {
	v := Verdict{Setting: f.Setting, Table: MainTable(f), Further: FurtherTables(f)}
	var shaping []string
	for _, c := range f.Classes {
		shaping = append(shaping, givenTag(c))
	}
	shaping = nonEmpty(append(shaping, againstHint(f), keyAlone(f), control(f))...)
	v.Sentences = slices.Concat(shaping, Rankings(f))
	if slices.ContainsFunc(f.Trades, (*analysis.Trade).IsUsers) {
		v.Sentences = slices.Concat(Rankings(f), shaping)
	}
	v.Sentences = v.Sentences[:min(len(v.Sentences), mostSentences)]
	if len(v.Sentences) == 0 {
		v.Sentences = []string{"There is no second table to weigh this one against. `sstperf compare --by kernel` weighs its kernels, if there are several."}
	}
	v.Advice, v.Command = advice(f)
	return v
}

func (v Verdict) tables() string {
	text := v.Table.Text()
	for _, further := range v.Further {
		text += further.Text()
	}
	return text
}

// Text lays a verdict out for a terminal. The command stays on one line, to be copied.
func (v Verdict) Text() string {
	text := grid.Wrap("", "Verdict for "+v.Setting) + "\n" + v.tables() + "\n"
	for _, sentence := range v.Sentences {
		text += grid.Wrap("- ", sentence)
	}
	if v.Advice != "" {
		text += "\n" + grid.Wrap("", v.Advice)
	}
	if v.Command != "" {
		text += "    " + v.Command + "\n"
	}
	return text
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

func nanoseconds(ns float64) string {
	if math.Abs(ns) < 9.95 {
		return fmt.Sprintf("%.1f ns", ns)
	}
	return fmt.Sprintf("%.0f ns", ns)
}

func saving(a analysis.Answer) string { return nanoseconds(-a.Change(results.NsPerOp).More()) }

// givenTag is the paper's own trade: what shaping spends on a build, what it saves on a lookup, and when that is repaid.
func givenTag(c analysis.Class) string {
	a, measured := c.AnswerFor(analysis.GivenTag)
	start := Manner(c) + " and given the tag, "
	switch {
	case !measured:
		return ""
	case a.Payoff == analysis.Open:
		return start + "the runs cannot tell whether shaping pays."
	case a.Payoff != analysis.Pays:
		return start + "shaping saves nothing."
	}
	saves, build := saving(a)+" on each "+a.Op(), a.BuildChange(results.NsPerOp)
	lookups, repaid := a.BreakEven()
	switch {
	case !repaid:
		return start + "shaping saves " + saves + "."
	case lookups == 0:
		return start + "shaping adds nothing to a build and saves " + saves + "."
	}
	repay := fmt.Sprintf("%.0f %ss a key repay it", math.Ceil(lookups), a.Op())
	if lookups <= 1 {
		repay = "one " + a.Op() + " a key repays it"
	}
	return fmt.Sprintf("%sshaping spends %s on each key built and saves %s: %s.", start, doubted(build, nanoseconds(build.More())), saves, repay)
}

// againstHint says what is left of the gain once the unshaped table's reader is given as many bits as the tag has.
func againstHint(f *analysis.Findings) string {
	var leads []string
	var last *analysis.Hint
	for _, c := range f.Classes {
		if c.Hint != nil {
			last = c.Hint
			leads = append(leads, Brief(c.Hint.Lead)+" "+strings.ToLower(Manner(c)))
		}
	}
	if last == nil {
		return ""
	}
	return fmt.Sprintf("Against %s, whose reader has as many bits and no shaping, %s is %s.",
		last.Hinted.Title(), last.Shaped.Name(), List(leads, "and"))
}

// savings words what one reader saves in each class, or is empty if there is no such reader.
func savings(f *analysis.Findings, reader analysis.Reader) (text string, table *analysis.Trade) {
	var amounts, placed []string
	for _, c := range f.Classes {
		a, measured := c.AnswerFor(reader)
		if !measured {
			continue
		}
		amount := map[analysis.Payoff]string{
			analysis.Pays: saving(a), analysis.Open: "nothing that the runs can show",
			analysis.DoesNotPay: "nothing", analysis.FasterOtherwise: "too few cache lines to be credited with its speed",
		}[a.Payoff]
		table, amounts, placed = a.Trade, append(amounts, amount), append(placed, amount+" "+strings.ToLower(Manner(c)))
	}
	if len(slices.Compact(slices.Clone(amounts))) == 1 {
		return amounts[0], table
	}
	return List(placed, "and"), table
}

func keyAlone(f *analysis.Findings) string {
	walking, _ := savings(f, analysis.KeyAlone)
	kept, keeper := savings(f, analysis.TagInTable)
	switch {
	case keeper == nil && walking == "":
		return ""
	case keeper == nil:
		return "From the key alone, shaping saves " + walking + "."
	case walking == "":
		return "With the tags in the table (" + keeper.Title() + "), shaping saves " + kept + "."
	}
	return "From the key alone, shaping saves " + walking + "; with the tags in the table (" + keeper.Title() + "), " + kept + "."
}

// control speaks of the first class in which shaping pays.
func control(f *analysis.Findings) string {
	paying := slices.IndexFunc(f.Classes, func(c analysis.Class) bool { return len(c.Paying(analysis.Pays)) > 0 })
	if paying < 0 {
		return ""
	}
	c := f.Classes[paying]
	start := Manner(c) + ", cuckoo hashing "
	switch {
	case c.Control == nil:
		return "That is against probing alone; cuckoo, beside linear, would show what can be had without shaping."
	case !c.Control.Trails && c.Control.Gains:
		return start + "gains too with no shaping, and the runs do not show it to be slower than " + c.Control.Shaped.Name() + "."
	case !c.Control.Trails:
		return "The runs cannot tell how much of that cuckoo hashing gains with no shaping."
	case c.Control.Share <= 0:
		return start + "gains nothing."
	}
	return fmt.Sprintf("%sgains %.0f%% as much as %s, with no shaping.", start, 100*c.Control.Share, c.Control.Shaped.Name())
}
