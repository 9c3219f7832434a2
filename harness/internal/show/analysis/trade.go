package analysis

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/tables"
)

// A Trade is one way of reading a table, with what it cost to build.
type Trade struct {
	*Series         // the lookups
	Build   *Series // nil if the rows lack it
	// Base is the same table with shaping off, or for the hint, linear probing: on the same kernel, and with as many
	// keys a call. It is nil for any other table, which is only ranked, and if the rows lack it.
	Base *Trade
}

// Reading lists the settings that only lookups have.
var Reading = []results.Column{results.Lookup, results.Chain, results.Threads, results.Dist, results.Miss, results.Queries, results.Update, results.Churn}

var (
	tableColumns   = []results.Column{results.Table, results.K, results.Transform, results.Presize}
	kernelColumns  = []results.Column{results.Kernel, results.Prefetch, results.Batch}
	sectionColumns = Without(slices.Concat(Settings, Host), slices.Concat(tableColumns, kernelColumns, []results.Column{results.Lookup})...)
)

const goKernel = "generic"

// Trades finds the trades in rows.
func Trades(rows []results.Row) []*Trade {
	ofBuild := Without(Without(slices.Concat(Settings, Host), Reading...), results.Phase)
	builds := map[string]*Series{}
	var trades []*Trade
	for _, s := range Group(rows) {
		switch s.Row[results.Phase] {
		case results.BuildPhase:
			builds[s.Key(ofBuild...)] = s
		case results.LookupPhase, results.MixedPhase:
			trades = append(trades, &Trade{Series: s})
		}
	}
	for _, section := range Sections(trades) {
		baselines := where(WithoutTwins(section), (*Trade).isBaseline)
		for _, t := range section {
			t.Build = builds[t.Key(ofBuild...)]
			t.Base = t.baseAmong(baselines)
		}
	}
	return trades
}

func where[T any](all []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !keep(item) })
}

// WithoutTwins leaves out the tag lookups of an unshaped table that has key lookups too. They
// are the same work, so only one may stand for it, and the better of the two would flatter it.
func WithoutTwins(section []*Trade) []*Trade {
	code := slices.Concat(tableColumns, kernelColumns)
	byKey := map[string]bool{}
	for _, t := range section {
		if !t.givenTag() {
			byKey[t.Key(code...)] = true
		}
	}
	return where(section, func(t *Trade) bool { return t.NeedsTag() || !t.givenTag() || !byKey[t.Key(code...)] })
}

func (t *Trade) baseAmong(baselines []*Trade) *Trade {
	if !t.Shaped() && !t.Hinted() {
		return nil
	}
	fitting := where(baselines, func(base *Trade) bool {
		sameReader := t.givenTag() || !base.givenTag()
		sameTable := base.Row[results.Table] == t.baseTable() && base.Grown() == t.Grown()
		return sameTable && sameReader && base.Key(kernelColumns...) == t.Key(kernelColumns...)
	})
	if len(fitting) == 0 {
		return nil
	}
	return slices.MinFunc(fitting, ByTime)
}

// These give keys to group trades by. Names are for readers, and two things may share one.

// TableKey is the same for trades of one table, with one K and transform.
func (t *Trade) TableKey() string { return t.Key(tableColumns...) }

// DesignKey adds the kind of lookup, where that changes the work.
func (t *Trade) DesignKey() string {
	if t.Shaped() {
		return t.Key(results.Table, results.K, results.Transform, results.Presize, results.Lookup)
	}
	return t.TableKey()
}

// FamilyKey is the same for designs that differ only in K.
func (t *Trade) FamilyKey() string {
	return t.Key(results.Table, results.Transform, results.Presize, results.Lookup)
}

// SizesItself reports whether the table was told only the number of keys, so that the load is not its own.
func (t *Trade) SizesItself() bool { return t.Has(results.SizesItself) }

// IsUsers reports whether the table came from a user's program or library.
func (t *Trade) IsUsers() bool { return t.Has(results.Users) }

// Waiting is what a lookup takes beyond its time in the cache. Noise can make that negative, which counts as 0.
func (t *Trade) Waiting() (ns float64, ok bool) {
	cached, ok := t.Median(results.CachedNs)
	return max(t.Time().Median-cached, 0), ok && t.Timed()
}

// Shaped reports whether it is a table that takes K, with shaping on.
func (t *Trade) Shaped() bool { return t.TakesK() && t.Int(results.K) > 1 }

// Hinted reports whether it is unshaped linear probing, whose reader is given as many bits as a tag has.
func (t *Trade) Hinted() bool { return t.Has(results.Hinted) }

// Probing reports whether the table is one of the paper's, which take K and a transform.
func (t *Trade) Probing() bool { return t.Has(results.Probing) }

// TakesK reports whether the table can run with shaping and without: one of the paper's, or a user's behind a layer.
func (t *Trade) TakesK() bool { return t.Probing() || t.Has(results.Shapeable) }

// Layered reports whether it is a user's table with shaping.
func (t *Trade) Layered() bool { return t.IsUsers() && t.Shaped() }

func (t *Trade) baseTable() string {
	if t.Hinted() {
		return tables.Linear.String()
	}
	return t.Row[results.Table]
}

func (t *Trade) isBaseline() bool { return t.TakesK() && !t.Shaped() }
func (t *Trade) givenTag() bool   { return t.Row[results.Lookup] == results.ByTag }

// NeedsTag reports whether the reader must have kept each key's tag.
func (t *Trade) NeedsTag() bool { return t.Int(results.K) > 1 && t.givenTag() }

// Batched reports whether the table took many keys a call.
func (t *Trade) Batched() bool { return t.Int(results.Batch) > 1 }

// TakesText reports whether the table was given the keys' texts.
func (t *Trade) TakesText() bool { return t.Row[results.KeyType] == results.TextKeys }

// Writes reports whether there are writes among the lookups.
func (t *Trade) Writes() bool { return t.Row[results.Phase] == results.MixedPhase }

// Timed reports whether any run has a time.
func (t *Trade) Timed() bool { return t.Time().Known() }

// Checked reports whether its answers were checked. Those of a bound are not, and it is no table.
func (t *Trade) Checked() bool { return t.Row[results.Checksum] != "" }

// TagBits is how many bits tell K candidates apart.
func (t *Trade) TagBits() int { return bits.Len(uint(max(t.Int(results.K), 1) - 1)) }

// WithheldPrefetch reports whether its kernel could have prefetched, and did not.
func (t *Trade) WithheldPrefetch() bool {
	return t.Batched() && t.Row[results.Prefetch] == results.Switch(false) && t.Row[results.Kernel] != goKernel
}

// Time is that of one operation.
func (t *Trade) Time() Estimate { return t.Estimate(results.NsPerOp) }

// Change sets a column of the lookups against the baseline's.
func (t *Trade) Change(c results.Column) Difference {
	if t.Base == nil {
		return Difference{}
	}
	return t.Against(t.Base.Series, c)
}

// BuildChange is Change for the build.
func (t *Trade) BuildChange(c results.Column) Difference {
	if t.Base == nil {
		return Difference{}
	}
	return t.Build.Against(t.Base.Build, c)
}

// BreakEven is how many lookups a key repay the extra build time: 0 if there is
// none to repay. It is not ok unless lookups are clearly faster.
func (t *Trade) BreakEven() (lookups float64, ok bool) {
	build, lookup := t.BuildChange(results.NsPerOp), t.Change(results.NsPerOp)
	switch {
	case !build.Known() || lookup.Outcome != Lower || lookup.Level():
		return 0, false
	case build.Level():
		return 0, true
	}
	return max(build.More(), 0) / -lookup.More(), true
}

// ByTime orders trades from the fastest, with those that have no time last.
func ByTime(a, b *Trade) int {
	timeA, timeB := a.Time(), b.Time()
	if timeA.Known() != timeB.Known() {
		return timeB.Runs - timeA.Runs
	}
	return cmp.Compare(timeA.Median, timeB.Median)
}

// ByClass splits trades by how they were given their keys: numbers before texts, and batches before single keys.
func ByClass(trades []*Trade) (classes [][]*Trade) {
	for _, text := range []bool{false, true} {
		for _, batched := range []bool{true, false} {
			if own := where(trades, func(t *Trade) bool { return t.TakesText() == text && t.Batched() == batched }); len(own) > 0 {
				classes = append(classes, own)
			}
		}
	}
	return classes
}

// ByCode splits a class by kernel, prefetch and batch, if any design ran in several ways.
func ByCode(class []*Trade) [][]*Trade {
	if len(Partition(class, (*Trade).DesignKey)) == len(class) {
		return [][]*Trade{class}
	}
	return Partition(class, func(t *Trade) string { return t.Key(kernelColumns...) })
}

// Sections splits trades into the sets that ran the same keys and queries.
func Sections(trades []*Trade) [][]*Trade {
	return Partition(trades, func(t *Trade) string { return t.Key(sectionColumns...) })
}
