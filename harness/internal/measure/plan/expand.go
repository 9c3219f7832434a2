package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/measure/drive"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/units"
	"github.com/sstperf/sstperf/tables"
)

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

func (s *Sweep) configs() ([]subject.Config, error) {
	var all []subject.Config
	err := product(func(i []int) {
		t := subject.Config{
			Name: s.Tables[i[0]], Grows: !s.Presize[i[1]], K: s.K[i[2]], Transform: s.Transforms[i[3]],
			Kernel: s.Kernels[i[4]], Prefetch: s.Prefetch[i[5]], Batch: s.Batches[i[6]],
		}
		if t.Layered() && !slices.Contains(s.Lookups, results.ByTag) { // a layer has no other kind of lookup
			t.K = 1
		}
		all = append(all, t.Settled(s.Chain))
	}, len(s.Tables), len(s.Presize), len(s.K), len(s.Transforms), len(s.Kernels), len(s.Prefetch), len(s.Batches))
	all = slices.DeleteFunc(all, s.repeatsLinear)
	// Tables with tags alone are compared among themselves. Beside others, their lowest and highest K go singly too.
	hasTags := func(t subject.Config) bool { return t.Kind().HasTags() }
	if s.AlsoSingly && len(slices.DeleteFunc(slices.Clone(all), hasTags)) > 0 {
		for _, t := range all {
			t.Batch = 1
			if t.K == 1 || t.K == slices.Max(s.K) || !hasTags(t) {
				all = append(all, t.Settled(s.Chain))
			}
		}
	}
	return distinct(all), err
}

// repeatsLinear reports whether a table has a hint of no bits, in a sweep that has both unshaped linear probing and a longer hint.
func (s *Sweep) repeatsLinear(t subject.Config) bool {
	return t.Kind().Hinted && t.K == 1 && slices.Max(s.K) > 1 && slices.Contains(s.Tables, tables.Linear.String())
}

func (s *Sweep) traffic(t subject.Config, keys int) ([]drive.Traffic, error) {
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
	var all []drive.Traffic
	err := product(func(i []int) {
		l := drive.Traffic{
			Update: s.Updates[i[0]], Churn: s.Churns[i[1]], Dist: s.Dists[i[2]], Miss: s.Misses[i[3]],
			Queries: queries[i[4]], Threads: s.Threads[i[5]], By: s.Lookups[i[6]],
		}
		switch {
		case t.Kind().Hinted || t.Layered():
			l.By = results.ByTag
		case !t.Kind().Probing:
			l.By = results.ByKey
		}
		if s.Trace != nil {
			l.Puts, l.Deletes = s.Trace.Writes(l.Queries)
		}
		if !l.HasLookups() {
			l.Miss = 0 // there is no lookup to miss
		}
		all = append(all, l)
	}, len(s.Updates), len(s.Churns), len(s.Dists), len(s.Misses), len(queries), len(s.Threads), len(s.Lookups))
	// Those that only read come first, and share one table.
	slices.SortStableFunc(all, func(a, b drive.Traffic) int { return subject.Count(a.Writes()) - subject.Count(b.Writes()) })
	return distinct(all), err
}

func (s *Sweep) workloads() ([]Workload, error) {
	var all []Workload
	if !s.fromFiles() {
		err := product(func(i []int) {
			slots, load := s.Slots[i[1]], s.Loads[i[2]]
			keys := min(max(int(math.Round(float64(slots)*load)), 1), slots-1)
			all = append(all, Workload{Pattern: s.Patterns[i[0]], Size: subject.Size{Slots: slots, Keys: keys, Load: load}})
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
		all = append(all, Workload{Pattern: results.FilePattern, Size: subject.Size{Slots: int(slots), Keys: keys, Load: load}})
	}
	return all, nil
}
