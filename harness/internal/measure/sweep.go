// Package measure plans and runs measurements of tables.
package measure

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/units"
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/tables"
)

// Limits of a sweep.
const (
	MaxRows    = 100_000
	MaxBatch   = 1 << 20
	MaxQueries = min(1e12, math.MaxInt)
)

// A Sweep is the values to combine, each valid and none repeated.
type Sweep struct {
	Tables     []string
	K          []int
	Transforms []string
	Kernels    []KernelName
	Prefetch   []bool
	Batches    []int
	// AlsoSingly adds single operations for the tables that are ranked against those without batches.
	AlsoSingly bool

	Slots    []int
	Loads    []float64
	Patterns []string
	// Keys, unless nil, take the place of Slots and Patterns.
	Keys      []uint64
	KeySource string
	// Texts has those of Keys and of the Trace, if any table takes text.
	Texts []workload.Texts
	// Trace, unless nil, takes the place of Dists and Misses.
	Trace *workload.Trace

	Lookups []string
	Dists   []string
	Misses  []float64
	Threads []int
	// Updates and Churns are shares of all operations; nil is 0.
	Updates, Churns []float64
	Latency         bool
	// Simulate repeats each configuration once under Callgrind.
	Simulate bool
	Chain    bool
	// QueriesPerKey, unless nil, takes the place of Queries.
	Queries       []int
	QueriesPerKey []float64
	// MostQueries, unless 0, cuts down what QueriesPerKey gives.
	MostQueries int
	// Untraced leaves out the replay of the lookups, which takes longer than they do.
	Untraced bool

	// Command is the cell that says how the sweep was asked for.
	Command  string
	Runs     int
	Seed     uint64
	Events   []string
	Geometry cachemodel.Geometry
	// RealLLC is the machine's last-level cache in bytes, whatever the model's is.
	RealLLC int64
}

// A Workload is a set of keys and a table size, with all that is compared on it.
type Workload struct {
	Pattern     string
	Slots, Keys int
	Load        float64
	// TextBytes is about the mean length of the texts, or 0 if no table takes any.
	TextBytes int
	Builds    []Build
}

// A Build is a table and the ways in which it is then read.
type Build struct {
	Table
	Lookups []Lookup
}

// A Lookup is the settings that go into reading a table.
type Lookup struct {
	By, Dist            string
	Miss, Update, Churn float64
	Queries, Threads    int
	// Puts and Deletes are those of a trace, among its first Queries requests.
	Puts, Deletes int
}

func (l Lookup) writes() bool  { return l.Update+l.Churn > 0 || l.replays() }
func (l Lookup) deletes() bool { return l.Churn > 0 || l.Deletes > 0 }

// replays reports whether the writes are a trace's.
func (l Lookup) replays() bool { return l.Puts+l.Deletes > 0 }

func (s *Sweep) fromFiles() bool { return s.Keys != nil || s.Trace != nil }

func (s *Sweep) traceWrites() bool { return s.Trace != nil && s.Trace.Ops != nil }

var errTooMany = fmt.Errorf("the sweep has more than %s rows; shorten a list, or lower --runs", units.Count(MaxRows))

// product calls yield with every combination of indexes below the lengths, the
// last fastest.
func product(yield func(i []int), lengths ...int) error {
	total := 1.0
	for _, n := range lengths {
		total *= float64(n)
	}
	if total > 10*MaxRows { // some will collapse
		return errTooMany
	}
	index := make([]int, len(lengths))
	for n := range int(total) {
		for d, length := range slices.Backward(lengths) {
			index[d], n = n%length, n/length
		}
		yield(index)
	}
	return nil
}

func distinct[T comparable](all []T) []T {
	seen := map[T]bool{}
	return slices.DeleteFunc(all, func(v T) bool {
		was := seen[v]
		seen[v] = true
		return was
	})
}

func (s *Sweep) tables() ([]Table, error) {
	var all []Table
	err := product(func(i []int) {
		t := Table{Name: s.Tables[i[0]], K: s.K[i[1]], Transform: s.Transforms[i[2]], Kernel: s.Kernels[i[3]], Prefetch: s.Prefetch[i[4]], Batch: s.Batches[i[5]]}
		all = append(all, t.collapse(s.Chain))
	}, len(s.Tables), len(s.K), len(s.Transforms), len(s.Kernels), len(s.Prefetch), len(s.Batches))
	// Probing tables alone are compared among themselves. Beside others, only their baseline goes singly.
	isProbing := func(t Table) bool { return t.kind().probing }
	if s.AlsoSingly && len(slices.DeleteFunc(slices.Clone(all), isProbing)) > 0 {
		for _, t := range all {
			t.Batch = 1
			if t.K == 1 || !isProbing(t) {
				all = append(all, t.collapse(s.Chain))
			}
		}
	}
	return distinct(all), err
}

func (s *Sweep) lookups(t Table, keys int) ([]Lookup, error) {
	queries := s.Queries
	if s.QueriesPerKey != nil {
		queries = nil
		for _, each := range s.QueriesPerKey {
			n := math.Ceil(each * float64(keys))
			if n > MaxQueries {
				return nil, fmt.Errorf("--queries-per-key %v gives more than %s queries; lower it", each, units.Count(MaxQueries))
			}
			queries = append(queries, min(int(n), cmp.Or(s.MostQueries, MaxQueries)))
		}
	}
	if s.traceWrites() && slices.Max(queries) > len(s.Trace.Order) {
		return nil, fmt.Errorf("a trace with writes is replayed once at most; ask for no more than its %s", units.Plural(len(s.Trace.Order), "request"))
	}
	var all []Lookup
	err := product(func(i []int) {
		l := Lookup{
			Update: s.Updates[i[0]], Churn: s.Churns[i[1]], Dist: s.Dists[i[2]], Miss: s.Misses[i[3]],
			Queries: queries[i[4]], Threads: s.Threads[i[5]], By: s.Lookups[i[6]],
		}
		if !t.kind().probing {
			l.By = results.ByKey
		}
		if s.Trace != nil {
			l.Puts, l.Deletes = s.Trace.Writes(l.Queries)
		}
		if l.Update+l.Churn >= 1 {
			l.Miss = 0 // there is no lookup to miss
		}
		all = append(all, l)
	}, len(s.Updates), len(s.Churns), len(s.Dists), len(s.Misses), len(queries), len(s.Threads), len(s.Lookups))
	// Those that only read come first, and share one table.
	slices.SortStableFunc(all, func(a, b Lookup) int { return int(abi.Bit(a.writes())) - int(abi.Bit(b.writes())) })
	return distinct(all), err
}

func (s *Sweep) workloads() ([]Workload, error) {
	var all []Workload
	if !s.fromFiles() {
		err := product(func(i []int) {
			slots, load := s.Slots[i[1]], s.Loads[i[2]]
			keys := min(max(int(math.Round(float64(slots)*load)), 1), slots-1)
			all = append(all, Workload{Pattern: s.Patterns[i[0]], Slots: slots, Keys: keys, Load: load})
		}, len(s.Patterns), len(s.Slots), len(s.Loads))
		return all, err
	}
	keys := len(s.Keys)
	if s.Trace != nil {
		keys = max(keys, s.Trace.MostKeys)
	}
	for _, load := range s.Loads {
		slots := max(math.Ceil(float64(keys)/load), float64(keys+1))
		if slots > tables.MaxSlots {
			return nil, fmt.Errorf("%s at load %v need more than the limit of %s slots; raise --load",
				units.Plural(keys, "key"), load, units.Count(tables.MaxSlots))
		}
		all = append(all, Workload{Pattern: results.FilePattern, Slots: int(slots), Keys: keys, Load: load})
	}
	return all, nil
}

// keysOf makes a workload's keys.
func (s *Sweep) keysOf(w Workload) workload.Keys {
	switch {
	case !s.fromFiles():
		return workload.Generate(w.Pattern, w.Keys, s.Seed)
	case s.Texts != nil:
		return workload.Given(s.Keys).WithTexts(s.Texts)
	}
	return workload.Given(s.Keys)
}

func (s *Sweep) textBytes(w Workload) int {
	if !slices.ContainsFunc(s.Tables, TakesText) {
		return 0
	}
	const sampled = 1000
	var sample []string
	if s.Texts != nil {
		sample = s.Texts[0].Texts
	} else {
		keys := workload.Generate(w.Pattern, sampled, s.Seed)
		for i := range uint64(sampled) {
			sample = append(sample, keys.Text(keys.Absent(uint64(w.Keys)+i)))
		}
	}
	bytes := 0
	for _, text := range sample {
		bytes += len(text)
	}
	return bytes/len(sample) + 1
}

func orZero(shares []float64) []float64 {
	if shares == nil {
		return []float64{0}
	}
	return shares
}

func (s *Sweep) check() error {
	update, churn := slices.Max(s.Updates), slices.Max(s.Churns)
	switch {
	case s.traceWrites() && (s.Chain || slices.Max(s.Threads) > 1):
		return errors.New("a trace with writes cannot go with --chain or --threads: a table has one writer, and a write has no answer to wait for")
	case s.Chain && slices.Max(s.Misses) > 0:
		return errors.New("--chain needs --miss 0, or a trace whose keys are all in the table: a miss reads no value for the next lookup to wait for")
	case update+churn > 1+1e-9:
		return fmt.Errorf("--update %v and --churn %v are more than all operations; lower one, or sweep each on its own", update, churn)
	case update+churn > 0 && slices.Max(s.Threads) > 1:
		return errors.New("--update and --churn need --threads 1: a table has one writer")
	case update+churn > 0 && s.Chain:
		return errors.New("--update and --churn cannot go with --chain: a write has no answer to wait for; --latency times the lookups alone")
	}
	return nil
}

// Plan expands the sweep.
func (s Sweep) Plan() (*Plan, error) {
	s.Updates, s.Churns = orZero(s.Updates), orZero(s.Churns)
	if s.Trace != nil {
		miss := results.Row{}
		miss.Set(results.Miss, s.Trace.Miss)
		rounded, _ := miss.Number(results.Miss)
		s.Dists, s.Misses = []string{results.TraceDist}, []float64{rounded}
	}
	if err := s.check(); err != nil {
		return nil, err
	}
	p := &Plan{Sweep: s}
	tables, err := s.tables()
	if err != nil {
		return nil, err
	}
	if p.Workloads, err = s.workloads(); err != nil {
		return nil, err
	}
	for i := range p.Workloads {
		w := &p.Workloads[i]
		w.TextBytes = s.textBytes(*w)
		for _, t := range tables {
			lookups, err := s.lookups(t, w.Keys)
			if err != nil {
				return nil, err
			}
			w.Builds = append(w.Builds, Build{t, lookups})
			if s.Runs > (MaxRows-p.sweepRows)/(1+len(lookups)) {
				return nil, errTooMany
			}
			p.sweepRows += s.Runs * (1 + len(lookups))
		}
	}
	p.id = p.fingerprint()
	return p, nil
}
