package analysis

import (
	"cmp"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
)

// Findings are all that the rows say about one setting: one set of keys and queries, on one machine.
type Findings struct {
	// Setting names it, so that it can be told from the others that were found with it.
	Setting string
	// Trades has every way in which a table was read.
	Trades  []*Trade
	Traffic Traffic
	Work    Work
	// Classes has the tables that may be compared with each other, batches first.
	Classes []Class
	// Answers has one for each table that was shaped.
	Answers []Answer
	// Ladders has the trades of each design that ran on several kernels.
	Ladders [][]*Trade
	// Sizes has those of the tables of numbers and of the tables of text, which hold more.
	Sizes []Sizes
	Cache Cache
	// SmallPages has the tables that got no huge pages, if any other did.
	SmallPages []*Trade
	// MixedPages has those that got them in some runs only.
	MixedPages []*Trade
	// Caveats are what the rows themselves say a reader should know.
	Caveats []string
}

// A Class is the tables that were given the same kind of key, in the same way.
type Class struct {
	Batched, Text bool
	// Shown has one trade for each table and kind of lookup, on the code that ran it fastest.
	Shown []*Trade
	// Ranked has those of them that need no tag, from the fastest. Lead is the first against the second.
	Ranked []*Trade
	Lead   Difference
}

// Sizes has the tables that take the least memory, to within a hundredth, and the one that takes most.
type Sizes struct {
	Text  bool
	Least []*Trade
	// Most is nil if all are among the least.
	Most    *Trade
	Unsized []*Trade
}

// Cache is the last level that the rows were modelled or simulated with.
type Cache struct {
	Bytes  int64
	Source string
	// HoldsAll says that every table fits it. Overstated says that its size would
	// hold a table, and a measurement does not bear that out.
	HoldsAll, Overstated bool
}

// Find returns the findings on each setting, in the order of the rows.
func Find(rows []results.Row) (all []*Findings) {
	for _, section := range Sections(Trades(rows)) {
		all = append(all, FindIn(section))
	}
	for _, namesakes := range Partition(all, func(f *Findings) string { return f.Setting }) {
		tellApart(namesakes)
	}
	return all
}

// tellApart adds to the names of settings what they differ in, such as the seed.
func tellApart(namesakes []*Findings) {
	var firsts []*Series
	for _, f := range namesakes {
		firsts = append(firsts, f.Trades[0].Series)
	}
	differing := Varying(firsts, sectionColumns)
	for _, f := range namesakes {
		if own := f.Trades[0].Describe(differing...); own != "" {
			f.Setting += ", " + own
		}
	}
}

// FindIn takes the trades of one setting.
func FindIn(section []*Trade) *Findings {
	f := &Findings{Setting: settingOf(section), Trades: section, Traffic: ChooseTraffic(section), Work: ChooseWork(section), Cache: CacheOf(section)}
	timed := where(WithoutTwins(section), (*Trade).Timed)
	for _, class := range ByClass(timed) {
		f.Classes = append(f.Classes, classOf(class))
	}
	f.Answers, f.Ladders = answersIn(timed), ladders(timed)
	tables := firstOfEach(where(timed, (*Trade).Checked), results.Table, results.Presize)
	for _, alike := range Partition(tables, func(t *Trade) string { return t.Row[results.KeyType] }) {
		f.Sizes = append(f.Sizes, sizesOf(alike))
	}
	f.MixedPages = where(tables, func(t *Trade) bool {
		return slices.ContainsFunc(t.Runs, func(run results.Row) bool { return run[results.HugePages] != t.Row[results.HugePages] })
	})
	withPages := func(huge bool) []*Trade {
		return where(tables, func(t *Trade) bool { return t.Row[results.HugePages] == results.Switch(huge) })
	}
	if len(withPages(true)) > 0 {
		f.SmallPages = withPages(false)
	}
	for _, t := range firstOfEach(section, results.Caveat) {
		if caveat := t.Row[results.Caveat]; caveat != "" {
			f.Caveats = append(f.Caveats, caveat)
		}
	}
	return f
}

func firstOfEach(trades []*Trade, columns ...results.Column) (firsts []*Trade) {
	for _, same := range Partition(trades, func(t *Trade) string { return t.Key(columns...) }) {
		firsts = append(firsts, same[0])
	}
	return firsts
}

func classOf(trades []*Trade) Class {
	c := Class{Batched: trades[0].Batched(), Text: trades[0].TakesText()}
	for _, alike := range Partition(trades, (*Trade).DesignKey) {
		c.Shown = append(c.Shown, slices.MinFunc(alike, ByTime))
	}
	tables := where(c.Shown, (*Trade).Checked)
	c.Ranked = where(tables, func(t *Trade) bool { return !t.NeedsTag() })
	slices.SortStableFunc(c.Ranked, ByTime)
	if len(c.Ranked) > 1 {
		c.Lead = c.Ranked[0].Against(c.Ranked[1].Series, results.NsPerOp)
	}
	return c
}

// Size is the table's memory for each key.
func (t *Trade) Size() Estimate { return t.Estimate(results.BytesPerKey) }

func sizesOf(tables []*Trade) (s Sizes) {
	s.Text = tables[0].TakesText()
	s.Unsized = where(tables, func(t *Trade) bool { return !t.Size().Known() })
	sized := where(tables, func(t *Trade) bool { return t.Size().Known() })
	slices.SortStableFunc(sized, func(a, b *Trade) int { return cmp.Compare(a.Size().Median, b.Size().Median) })
	s.Least = where(sized, func(t *Trade) bool { return t.Size().Median <= 1.01*sized[0].Size().Median })
	if len(s.Least) < len(sized) {
		s.Most = sized[len(sized)-1]
	}
	return s
}

// CacheOf takes any trades of one machine.
func CacheOf(trades []*Trade) (c Cache) {
	fitting, judged := 0, 0
	for _, t := range trades {
		bytes, known := t.Number(results.LLCBytes)
		if known {
			c.Bytes, c.Source = int64(bytes), t.Row[results.LLCSource]
		}
		if !t.Size().Known() {
			continue
		}
		judged++
		fits := !slices.ContainsFunc(t.Runs, func(run results.Row) bool { return run[results.FitsCache] != results.Switch(true) })
		if fits {
			fitting++
		}
		doubted := slices.ContainsFunc(t.Runs, func(run results.Row) bool { return run[results.FitsCache] == results.Switch(false) })
		wouldFit := known && t.Size().Median*float64(t.Int(results.Keys)) <= bytes
		c.Overstated = c.Overstated || wouldFit && doubted && c.Source != results.FromFlag
	}
	c.HoldsAll = judged > 0 && fitting == judged
	return c
}

// Fewest returns the ranked table with the lowest figure in a column, or nil unless all of several have one.
func (c Class) Fewest(column results.Column) *Trade {
	if len(c.Ranked) < 2 || slices.ContainsFunc(c.Ranked, func(t *Trade) bool { return !t.Estimate(column).Known() }) {
		return nil
	}
	return slices.MinFunc(c.Ranked, func(a, b *Trade) int { return cmp.Compare(a.Estimate(column).Median, b.Estimate(column).Median) })
}

// Commands returns how many different ones measured the rows.
func (f *Findings) Commands() int { return len(firstOfEach(f.Trades, results.CommandLine)) }

// Shown returns that of all classes.
func (f *Findings) Shown() (all []*Trade) {
	for _, c := range f.Classes {
		all = append(all, c.Shown...)
	}
	return all
}

// Runs is the fewest runs that any table has.
func (f *Findings) Runs() int {
	return len(slices.MinFunc(f.Trades, func(a, b *Trade) int { return len(a.Runs) - len(b.Runs) }).Runs)
}

// HasTraffic reports whether there is any figure of RAM accesses.
func (f *Findings) HasTraffic() bool {
	filled := func(t *Trade) bool { return t.Row[f.Traffic.Column] != "" }
	return f.Traffic.Kind != results.RAMModelled || slices.ContainsFunc(f.Trades, filled)
}

// EqualRuns reports whether every lookup and build has as many runs. Rows of several files may not.
func (f *Findings) EqualRuns() bool {
	fewest := f.Runs()
	return !slices.ContainsFunc(f.Trades, func(t *Trade) bool {
		return len(t.Runs) > fewest || t.Build != nil && len(t.Build.Runs) > fewest
	})
}

// ByWeight orders settings by which to speak of first: those that weigh shaping,
// then the one with the most slots, and then the fullest.
func ByWeight(a, b *Findings) int {
	answers := func(f *Findings) int { return min(len(f.Answers), 1) }
	more := func(c results.Column) int { return b.Trades[0].Int(c) - a.Trades[0].Int(c) }
	return cmp.Or(answers(b)-answers(a), more(results.Slots), more(results.Keys), len(b.Trades)-len(a.Trades))
}
