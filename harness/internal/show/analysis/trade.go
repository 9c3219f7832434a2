package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/units"
	"github.com/sstperf/sstperf/tables"
)

// A Trade is one way of reading a table, with what it cost to build.
type Trade struct {
	*Series         // the lookups
	Build   *Series // nil if the rows lack it
	// Base is the same with shaping off, on the same kernel, or for a table that does not
	// probe, linear probing. It is nil if the rows lack it, or if this is a baseline itself.
	Base *Trade
}

// Reading lists the settings that only lookups have.
var Reading = []results.Column{results.Lookup, results.Chain, results.Threads, results.Dist, results.Miss, results.Queries, results.Update, results.Churn}

var (
	tableColumns  = []results.Column{results.Table, results.K, results.Transform}
	kernelColumns = []results.Column{results.Kernel, results.Prefetch, results.Batch}
)

// Trades finds the trades in rows.
func Trades(rows []results.Row) []*Trade {
	identity := slices.Concat(Settings, Host)
	ofBuild := Without(Without(identity, Reading...), results.Phase)
	builds, lookups := map[string]*Series{}, map[string]*Trade{}
	var trades []*Trade
	for _, s := range Group(rows) {
		switch s.Row[results.Phase] {
		case results.BuildPhase:
			builds[s.Key(ofBuild...)] = s
		case results.LookupPhase, results.MixedPhase:
			trades = append(trades, &Trade{Series: s})
			lookups[s.Key(identity...)] = trades[len(trades)-1]
		}
	}
	for _, t := range trades {
		t.Build = builds[t.Key(ofBuild...)]
		if t.Shaped() || !t.Probing() {
			base := t.With(results.Row{results.Table: t.baseTable(), results.K: "1", results.Transform: results.Mix})
			if t.Int(results.Batch) == 1 {
				base[results.Kernel] = "generic" // only oneline has single operations in assembly
			}
			t.Base = lookups[base.Key(identity...)]
		}
	}
	return trades
}

// Shaped reports whether the table chooses among candidates.
func (t *Trade) Shaped() bool { return t.Int(results.K) > 1 }

// Probing reports whether the table is one of the paper's, which take K and a transform.
func (t *Trade) Probing() bool { return t.Row[results.Transform] != results.None }

func (t *Trade) baseTable() string {
	if !t.Probing() {
		return tables.Linear.String()
	}
	return t.Row[results.Table]
}

// change returns a column's median here and in the baseline.
func change(now, base *Series, c results.Column) (after, before float64, ok bool) {
	after, ok1 := now.Median(c)
	before, ok2 := base.Median(c)
	return after, before, ok1 && ok2
}

// ExtraBuild is the nanoseconds a key that shaping added to the build.
func (t *Trade) ExtraBuild() (float64, bool) {
	if t.Base == nil {
		return 0, false
	}
	after, before, ok := change(t.Build, t.Base.Build, results.NsPerOp)
	return after - before, ok
}

// Saved is how much lower a column of the lookups is than the baseline's.
func (t *Trade) Saved(c results.Column) (float64, bool) {
	if t.Base == nil {
		return 0, false
	}
	after, before, ok := change(t.Series, t.Base.Series, c)
	return before - after, ok
}

// SpeedUp is the baseline's lookup time over this one's.
func (t *Trade) SpeedUp() (float64, bool) {
	if t.Base == nil {
		return 0, false
	}
	after, before, ok := change(t.Series, t.Base.Series, results.NsPerOp)
	return before / after, ok && after > 0
}

// Outcome judges the time against the baseline's.
func (t *Trade) Outcome() Outcome {
	if t.Base == nil {
		return Unknown
	}
	return t.Against(t.Base.Series, results.NsPerOp)
}

func (t *Trade) buildOutcome() Outcome {
	if t.Base == nil {
		return Unknown
	}
	return t.Build.Against(t.Base.Build, results.NsPerOp)
}

func (o Outcome) unclear() bool { return o == Unknown || o == Same }

// Unclear reports whether the time is within the noise of the baseline's.
func (t *Trade) Unclear() bool { return t.Base != nil && t.Outcome().unclear() }

// BreakEven is how many lookups a key repay the extra build time: 0 if there is
// none to repay. It is not ok unless lookups are clearly faster.
func (t *Trade) BreakEven() (float64, bool) {
	extra, ok1 := t.ExtraBuild()
	saved, ok2 := t.Saved(results.NsPerOp)
	if !ok1 || !ok2 || saved <= 0 || t.Unclear() {
		return 0, false
	}
	if t.buildOutcome() == Same {
		extra = 0
	}
	return max(extra, 0) / saved, true
}

// Title says which table this is: "linear K=8".
func (t *Trade) Title() string {
	name := t.Row[results.Table]
	if !t.Probing() {
		return name
	}
	name += " K=" + t.Row[results.K]
	if t.Row[results.Transform] != results.Mix {
		name += " " + t.Row[results.Transform]
	}
	return name
}

// Name is Title with the kind of lookup, where that matters: "linear K=8 tag".
func (t *Trade) Name() string {
	if t.Shaped() {
		return t.Label()
	}
	return t.Title()
}

// Op is what the time is of.
func (t *Trade) Op() string {
	if t.Row[results.Phase] == results.MixedPhase {
		return "operation"
	}
	return "lookup"
}

// AnOp is Op with its article.
func (t *Trade) AnOp() string { return strings.Replace("a "+t.Op(), "a o", "an o", 1) }

// Family is Name without K: "linear tag".
func (t *Trade) Family() string { return strings.Replace(t.Name(), " K="+t.Row[results.K], "", 1) }

// Code says how the lookups ran: "avx512, batch 1024".
func (t *Trade) Code() string {
	code := t.Row[results.Kernel]
	if code == results.None {
		code = "its own code"
	}
	if t.Int(results.Batch) == 1 {
		return strings.TrimPrefix(code+", one at a time", "generic, ")
	}
	if t.Row[results.Prefetch] == results.Switch(false) && code != "generic" {
		code += " without prefetch"
	}
	return code + ", batch " + t.Row[results.Batch]
}

// Setting describes the table's size, the keys and the queries.
func (t *Trade) Setting() string {
	keys := units.Plural(t.Int(results.Keys), t.Row[results.Pattern]+" key")
	if t.Row[results.Pattern] == results.FilePattern {
		keys = units.Plural(t.Int(results.Keys), "key") + " of " + strings.TrimPrefix(t.Row[results.KeySource], "file:")
	}
	return strings.Join(append([]string{units.Count(t.Int(results.Slots)) + " slots", "load " + t.Row[results.Load], keys}, t.Unusual()...), ", ")
}

// Unusual lists how the queries differ from independent, uniform hits on one thread, with no writes.
func (t *Trade) Unusual() (parts []string) {
	if t.Row[results.Dist] != results.Uniform {
		parts = append(parts, strings.Replace(t.Row[results.Dist]+" queries", results.TraceDist+" queries", "in the trace's order", 1))
	}
	for _, share := range []results.Column{results.Update, results.Churn} {
		if v, _ := t.Number(share); v > 0 {
			parts = append(parts, fmt.Sprintf("%.3g%% %s", 100*v, strings.Replace(string(share), "update", "updates", 1)))
		}
	}
	if miss, _ := t.Number(results.Miss); miss > 0 {
		parts = append(parts, fmt.Sprintf("%.3g%% misses", 100*miss))
	}
	if t.Row[results.Chain] == results.Switch(true) {
		parts = append(parts, "chained")
	}
	if threads := t.Int(results.Threads); threads > 1 {
		parts = append(parts, units.Plural(threads, "thread"))
	}
	return parts
}

// Sections splits trades into the sets that ran the same keys and queries.
func Sections(trades []*Trade) [][]*Trade {
	columns := Without(slices.Concat(Settings, Host), slices.Concat(tableColumns, kernelColumns, []results.Column{results.Lookup})...)
	return Partition(trades, func(t *Trade) string { return t.Key(columns...) })
}

// A Traffic is the column that stands for RAM accesses, and the kind of figure in it.
type Traffic struct {
	Column results.Column
	Kind   string // a value of ram_source
}

// Counted reports whether the figures are from the hardware.
func (m Traffic) Counted() bool {
	return m.Kind == results.RAMCounted || m.Kind == results.RAMWithoutPrefetch
}

// Noun names the figure with its kind.
func (m Traffic) Noun() string {
	if m.Kind == results.RAMWithoutPrefetch {
		return "RAM accesses (counted without prefetch)"
	}
	return m.Kind + " RAM accesses"
}

// TrafficOf returns ram_per_op if all runs that have one have the same kind, and
// otherwise the model, so that two kinds are never set against each other.
func TrafficOf(all ...*Series) Traffic {
	kinds := map[string]bool{}
	for _, s := range all {
		for _, run := range s.Runs {
			kinds[run[results.RAMSource]] = true
		}
	}
	delete(kinds, "")
	for _, kind := range []string{results.RAMCounted, results.RAMWithoutPrefetch, results.RAMSimulated, results.RAMModelled} {
		if kinds[kind] && len(kinds) == 1 {
			return Traffic{results.RAMPerOp, kind}
		}
	}
	return Traffic{results.ModelLLCMisses, results.RAMModelled}
}

// ChooseTraffic is TrafficOf the trades' lookups.
func ChooseTraffic(trades []*Trade) Traffic {
	all := make([]*Series, len(trades))
	for i, t := range trades {
		all[i] = t.Series
	}
	return TrafficOf(all...)
}

// InCache reports whether all the tables fit the cache.
func InCache(trades []*Trade) bool {
	return !slices.ContainsFunc(trades, func(t *Trade) bool { return t.Row[results.FitsCache] != results.Switch(true) })
}

// Disturbed returns a warning if some series spent much of its time off the CPU.
func Disturbed(rows []results.Row) (warnings []string) {
	n := 0
	for _, s := range Group(rows) {
		wall, _ := s.Median(results.NsPerOp)
		if onCPU, ok := s.Median(results.EventColumn("task-clock")); ok && wall > 1.15*onCPU {
			n++
		}
	}
	if n == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the times of %s include waiting for a CPU; measure again with nothing else running", units.Plural(n, "configuration"))}
}
