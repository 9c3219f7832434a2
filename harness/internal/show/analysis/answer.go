package analysis

import (
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
)

// An Answer says whether shaping pays for one table, at its highest K. Every figure in it sets that table against
// itself on the same code, or against the hint on that code.
type Answer struct {
	// Shaped is any of the table's shaped trades. It gives the name.
	Shaped *Trade
	// Ways has one for batches and one for single keys, where each was measured.
	Ways []Way
}

// A Way is the part of an answer for batches, or for single keys. A trade that was not measured is nil.
type Way struct {
	ByTag, ByKey *Trade
	// Hinted is unshaped linear probing, whose reader has as many bits as the tag.
	Hinted *Trade
	// OneOfSeveral says that the table also ran on other code.
	OneOfSeveral bool
}

// Best is the shaped trade with the most help.
func (w Way) Best() *Trade {
	if w.ByTag != nil {
		return w.ByTag
	}
	return w.ByKey
}

// AgainstHint sets the time of a lookup by tag against that of one by hint.
func (w Way) AgainstHint() Difference {
	if w.ByTag == nil || w.Hinted == nil {
		return Difference{}
	}
	return w.ByTag.Against(w.Hinted.Series, results.NsPerOp)
}

// answersIn takes the timed trades of one setting.
func answersIn(timed []*Trade) (answers []Answer) {
	shaped := where(timed, func(t *Trade) bool { return t.Shaped() && t.Checked() && t.Change(results.NsPerOp).Known() })
	for _, table := range Partition(shaped,
		func(t *Trade) string { return t.Key(results.Table, results.Transform, results.Presize) }) {
		highest := slices.MaxFunc(table, func(a, b *Trade) int { return a.Int(results.K) - b.Int(results.K) })
		answer := Answer{Shaped: highest}
		for _, class := range ByClass(where(table, func(t *Trade) bool { return t.TableKey() == highest.TableKey() })) {
			answer.Ways = append(answer.Ways, wayOf(class, timed))
		}
		answers = append(answers, answer)
	}
	return answers
}

// wayOf takes the code on which the baseline is fastest. On any other, a slow baseline would add to the gain.
func wayOf(class, timed []*Trade) (w Way) {
	chosen := slices.MinFunc(class, func(a, b *Trade) int { return ByTime(a.Base, b.Base) })
	for _, t := range class {
		switch {
		case t.Key(kernelColumns...) != chosen.Key(kernelColumns...):
			w.OneOfSeveral = true
		case t.NeedsTag():
			w.ByTag = t
		default:
			w.ByKey = t
		}
	}
	for _, t := range where(timed, (*Trade).Hinted) {
		if t.Base == chosen.Base && t.Row[results.K] == chosen.Row[results.K] {
			w.Hinted = t
		}
	}
	return w
}

// Fastest returns the ranked tables that are not clearly slower than the first, and whether all of them are level with it.
func (c Class) Fastest() (leaders []*Trade, level bool) {
	level = true
	for _, t := range c.Ranked {
		if behind := t.Against(c.Ranked[0].Series, results.NsPerOp); behind.Level() || behind.Open() {
			leaders, level = append(leaders, t), level && behind.Level()
		}
	}
	return leaders, level
}

// BestByTag returns the fastest shaped table whose reader is given the tags, or nil.
func (c Class) BestByTag() *Trade {
	given := where(c.Shown, func(t *Trade) bool { return t.Shaped() && t.NeedsTag() && t.Checked() })
	if len(given) == 0 {
		return nil
	}
	return slices.MinFunc(given, ByTime)
}

// Noisy reports whether more runs could settle whether shaping pays, or which table is the fastest.
func (f *Findings) Noisy() bool {
	for _, answer := range f.Answers {
		for _, w := range answer.Ways {
			if w.Best().Change(results.NsPerOp).Open() {
				return true
			}
		}
	}
	return slices.ContainsFunc(f.Classes, func(c Class) bool {
		_, level := c.Fastest()
		return !level
	})
}
