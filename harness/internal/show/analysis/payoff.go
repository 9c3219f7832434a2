package analysis

import (
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
)

// This file judges whether shaping pays, and finds what else could explain a gain.

// A Reader is what the reader of a shaped table has to go by.
type Reader int

// The readers.
const (
	KeyAlone Reader = iota
	GivenTag
	TagInTable
)

// A Payoff says whether shaping makes lookups faster.
type Payoff int

// The payoffs.
const (
	Open Payoff = iota
	Pays
	DoesNotPay
	// FasterOtherwise is a table with code of its own that is faster, though not by reading less.
	FasterOtherwise
)

// An Answer is the payoff for one reader, of the table that serves it best.
type Answer struct {
	Reader Reader
	Payoff Payoff
	*Trade
}

// A Control is an unshaped table, with the share that it gets of the time that shaping saves.
type Control struct {
	*Trade
	Shaped *Trade
	// Gains says that it is clearly faster than the baseline, and Trails that it is clearly slower than Shaped.
	Gains, Trails bool
	Share         float64
}

// A Hint is a shaped table's lookups by tag, set against those of an unshaped table whose reader has as many bits.
type Hint struct {
	Shaped, Hinted *Trade
	// Lead is the time of Shaped against that of Hinted.
	Lead Difference
}

// A BetterBase is the baseline on other code. Lead sets it against the one that the gains are over.
type BetterBase struct {
	*Trade
	Lead Difference
}

func (t *Trade) reader() Reader {
	switch {
	case !t.TakesK():
		return TagInTable
	case t.givenTag():
		return GivenTag
	}
	return KeyAlone
}

func (t *Trade) payoff() Payoff {
	switch time := t.Change(results.NsPerOp); {
	case time.Outcome == Lower && t.reader() == TagInTable && t.savesNoLines():
		return FasterOtherwise
	case time.Outcome == Lower:
		return Pays
	case time.mayHideAGain():
		return Open
	}
	return DoesNotPay
}

// Paying returns the answers that have one payoff.
func (c Class) Paying(p Payoff) []Answer {
	return where(c.Answers, func(a Answer) bool { return a.Payoff == p })
}

// AnswerFor returns that of one reader, if the class has it.
func (c Class) AnswerFor(r Reader) (Answer, bool) {
	own := where(c.Answers, func(a Answer) bool { return a.Reader == r })
	if len(own) == 0 {
		return Answer{}, false
	}
	return own[0], true
}

// control goes by the shaped table that gains most, of those with the control's own baseline.
// The control is given no tags, so a table that needs none is the fairer match.
func (c Class) control() *Control {
	controls := where(c.Exchanges, (*Trade).IsControl)
	if len(controls) == 0 {
		return nil
	}
	control := controls[0]
	paying := where(c.Paying(Pays), func(a Answer) bool { return a.Base.TableKey() == control.Base.TableKey() })
	if len(paying) == 0 {
		return nil
	}
	if keyOnly := where(paying, func(a Answer) bool { return !a.NeedsTag() }); len(keyOnly) > 0 {
		paying = keyOnly
	}
	shaped := slices.MinFunc(paying, func(a, b Answer) int { return ByTime(a.Trade, b.Trade) }).Trade
	baseTime := shaped.Base.Time().Median
	return &Control{
		Trade: control, Shaped: shaped, Share: (baseTime - control.Time().Median) / (baseTime - shaped.Time().Median),
		Gains: control.Change(results.NsPerOp).Outcome == Lower, Trails: control.Against(shaped.Series, results.NsPerOp).Outcome == Higher,
	}
}

// hint goes by the highest K that both tables have, on the same code.
func (c Class) hint() (best *Hint) {
	for _, hinted := range where(c.Shown, (*Trade).Hinted) {
		for _, shaped := range where(c.Shown, (*Trade).Shaped) {
			isMatch := shaped.NeedsTag() && shaped.Row[results.Table] == hinted.baseTable() &&
				shaped.Row[results.K] == hinted.Row[results.K] && shaped.runsLike(hinted)
			if isMatch && (best == nil || shaped.Int(results.K) > best.Shaped.Int(results.K)) {
				best = &Hint{Shaped: shaped, Hinted: hinted, Lead: shaped.Against(hinted.Series, results.NsPerOp)}
			}
		}
	}
	return best
}

// savesNoLines reports whether it reads about as many lines as its baseline, or more.
func (t *Trade) savesNoLines() bool {
	lines := t.Change(results.LinesPerOp)
	return lines.Known() && alike*lines.Of.Median > lines.Base.Median
}

// InAssemblyAlone reports whether it runs assembly where its baseline has only Go.
func (a Answer) InAssemblyAlone() bool {
	return a.Row[results.Kernel] != goKernel && a.Row[results.Kernel] != results.None && a.Base.Row[results.Kernel] == goKernel
}

// betterBase looks among all trades for the baseline of a table that pays, on code that runs it much faster.
func (c Class) betterBase(all []*Trade) *BetterBase {
	const noticeably = 1.2
	for _, a := range c.Paying(Pays) {
		same := where(all, func(t *Trade) bool { return t.TableKey() == a.Base.TableKey() })
		fastest := slices.MinFunc(same, ByTime)
		lead := fastest.Against(a.Base.Series, results.NsPerOp)
		if lead.Outcome == Lower && lead.Base.Median > noticeably*lead.Of.Median && !fastest.gainsByBatchingOver(a.Base) {
			return &BetterBase{Trade: fastest, Lead: lead}
		}
	}
	return nil
}

func (t *Trade) gainsByBatchingOver(other *Trade) bool { return t.Batched() && !other.Batched() }
