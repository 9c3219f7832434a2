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
	"github.com/sstperf/sstperf/kernels"
	"github.com/sstperf/sstperf/tables"
)

// Kinds of lookup.
const (
	// ByTag gives the reader the tag that the insert returned, as the paper does.
	ByTag = "tag"
	// ByKey gives it only the key.
	ByKey = "key"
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
	Kernels    []kernels.Kernel
	Prefetch   []bool
	Batches    []int

	Slots    []int
	Loads    []float64
	Patterns []string
	// Keys, unless nil, take the place of Slots and Patterns.
	Keys      []uint64
	KeySource string

	Lookups []string
	Dists   []string
	Misses  []float64
	Threads []int
	Chain   bool
	// QueriesPerKey, unless nil, takes the place of Queries.
	Queries       []int
	QueriesPerKey []float64
	// MostQueries, unless 0, cuts down what QueriesPerKey gives.
	MostQueries int
	// Untraced leaves out the replay of the lookups, which takes longer than they do.
	Untraced bool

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
	Builds      []Build
}

// A Table is the settings that go into building a table.
type Table struct {
	Name      string
	K         int
	Transform string
	Kernel    kernels.Kernel
	Prefetch  bool
	Batch     int
}

// A Build is a table and the ways in which it is then read.
type Build struct {
	Table
	Lookups []Lookup
}

// A Lookup is the settings that go into reading a table.
type Lookup struct {
	By, Dist         string
	Miss             float64
	Queries, Threads int
}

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
		t := Table{s.Tables[i[0]], s.K[i[1]], s.Transforms[i[2]], s.Kernels[i[3]], s.Prefetch[i[4]], s.Batches[i[5]]}
		all = append(all, t.collapse(s.Chain))
	}, len(s.Tables), len(s.K), len(s.Transforms), len(s.Kernels), len(s.Prefetch), len(s.Batches))
	return distinct(all), err
}

// collapse replaces the settings that would have no effect by what really runs.
func (t Table) collapse(chain bool) Table {
	switch {
	case t.Name == GoMap:
		t.K, t.Transform, t.Batch = 1, results.None, 1
	case t.Name == OneLine:
		t.K, t.Transform = abi.Candidates, results.None // its home and its window
	case t.K == 1:
		t.Transform = Mix // shaping is off; the key is only hashed
	}
	if chain {
		t.Batch = 1
	}
	if t.Batch == 1 && t.Name == OneLine {
		t.Kernel = t.Kernel.Single()
	} else if t.Batch == 1 { // the others' single operations are Go code
		t.Kernel = kernels.Available()[0]
	}
	t.Prefetch = t.Prefetch && t.Kernel.Prefetches() && t.Batch > 1
	return t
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
	var all []Lookup
	err := product(func(i []int) {
		l := Lookup{Dist: s.Dists[i[0]], Miss: s.Misses[i[1]], Queries: queries[i[2]], Threads: s.Threads[i[3]], By: s.Lookups[i[4]]}
		if !t.probing() {
			l.By = ByKey
		}
		all = append(all, l)
	}, len(s.Dists), len(s.Misses), len(queries), len(s.Threads), len(s.Lookups))
	return distinct(all), err
}

func (s *Sweep) workloads() ([]Workload, error) {
	var all []Workload
	if s.Keys == nil {
		err := product(func(i []int) {
			slots, load := s.Slots[i[1]], s.Loads[i[2]]
			keys := min(max(int(math.Round(float64(slots)*load)), 1), slots-1)
			all = append(all, Workload{Pattern: s.Patterns[i[0]], Slots: slots, Keys: keys, Load: load})
		}, len(s.Patterns), len(s.Slots), len(s.Loads))
		return all, err
	}
	for _, load := range s.Loads {
		slots := max(math.Ceil(float64(len(s.Keys))/load), float64(len(s.Keys)+1))
		if slots > tables.MaxSlots {
			return nil, fmt.Errorf("%s at load %v need more than the limit of %s slots; raise --load",
				units.Plural(len(s.Keys), "key"), load, units.Count(tables.MaxSlots))
		}
		all = append(all, Workload{Pattern: workload.File, Slots: int(slots), Keys: len(s.Keys), Load: load})
	}
	return all, nil
}

// Plan expands the sweep.
func (s Sweep) Plan() (*Plan, error) {
	if s.Chain && slices.Max(s.Misses) > 0 {
		return nil, errors.New("--chain needs --miss 0: a miss reads no value for the next lookup to wait for")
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
