package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
)

// absent is the answer for a key that a table lacks. Any other key's value is its complement.
const absent = math.MaxUint64

// A table is a hash table that times its own work.
type table interface {
	// build makes a table of each n keys in turn, allocation included, keeps
	// the last, and returns its size.
	build(keys, values []uint64, n int) (elapsed time.Duration, bytes int64)
	// lookup answers all keys, and times those after the warm-up.
	lookup(keys []uint64, warm int) (elapsed time.Duration, answers []uint64)
	// churn deletes the first key of each pair and inserts the second.
	churn(pairs []uint64) time.Duration
	free()
}

// What is measured.
const (
	hit = iota
	miss
	chained
	build
	growth
	churn
	size
	peak
	measures
)

type contender struct {
	name   string
	family family
	table
	samples [measures][]float64
}

func (c *contender) record(measure int, total float64, n int) {
	c.samples[measure] = append(c.samples[measure], total/float64(n))
}

// median is NaN if there are no samples.
func (c *contender) median(measure int) float64 {
	s := slices.Sorted(slices.Values(c.samples[measure]))
	if len(s) == 0 {
		return math.NaN()
	}
	return (s[(len(s)-1)/2] + s[len(s)/2]) / 2
}

// key is the ith of an endless list of distinct random keys.
func key(i int) uint64 { return workload.Derive(1, i) }

const (
	warmUp, queries = 1 << 19, 1 << 19
	// chunk lookups are timed at once, between buffers that stay in cache, so
	// that no table pays for streaming the benchmark's own arrays.
	chunk       = 4096
	churned     = 1 << 17
	chainLength = 1 << 17
	// leastBuilt keys go into each timing of builds: many tables, if they are small.
	leastBuilt = 1 << 18
)

// turns visits every contender so many times, starting each round with the next one.
func turns(all []*contender, rounds int, prepare func(), visit func(*contender) error) error {
	for round := range rounds {
		prepare()
		for i := range all {
			runtime.GC()
			if err := visit(all[(i+round)%len(all)]); err != nil {
				return err
			}
		}
	}
	return nil
}

// contest measures every contender at n keys.
func contest(all []*contender, n, builds, runs int) error {
	keys := make([]uint64, max(leastBuilt/n, 1)*n)
	values := make([]uint64, len(keys))
	for i := range keys {
		keys[i], values[i] = key(i), ^key(i)
	}
	oldest := len(keys) - n // the tables hold keys oldest to oldest+n
	for _, c := range all {
		c.samples = [measures][]float64{}
		defer c.free()
	}

	rng, asked, pairs := rand.New(rand.NewPCG(1, 2)), [2][]uint64{}, make([]uint64, 2*churned)
	draw := func() {
		asked = [2][]uint64{make([]uint64, warmUp+queries), make([]uint64, warmUp+queries)}
		for i := range warmUp + queries {
			// The absent keys are from before the oldest, so some were just deleted.
			asked[hit][i], asked[miss][i] = key(oldest+rng.IntN(n)), key(oldest-1-rng.IntN(max(n, queries)))
		}
	}
	read := func(c *contender, record bool) error {
		for measure, keys := range asked {
			elapsed, answers := c.lookup(keys, warmUp)
			for i, key := range keys {
				if want := [...]uint64{hit: ^key, miss: absent}[measure]; answers[i] != want && c.family != bound {
					return fmt.Errorf("%s answered %#x for key %#x; want %#x", c.name, answers[i], key, want)
				}
			}
			if record {
				c.record(measure, float64(elapsed), queries)
			}
		}
		if l, ok := c.table.(*local); ok && record && l.loops.chain != nil {
			// Other keys than were just read, which would still be in cache.
			keys := make([]uint64, chainLength)
			for i := range keys {
				keys[i] = key(oldest + rng.IntN(n))
			}
			elapsed, right := l.chain(keys)
			if !right {
				return fmt.Errorf("%s gave a wrong answer in a chain", c.name)
			}
			c.record(chained, float64(elapsed), len(keys))
		}
		return nil
	}

	return cmp.Or(
		turns(all, builds, func() {}, func(c *contender) error { return c.grow(n) }),
		turns(all, builds, func() {}, func(c *contender) error {
			if elapsed, bytes := c.build(keys, values, n); c.family != bound {
				c.record(build, float64(elapsed), len(keys))
				c.record(size, float64(bytes), n)
			}
			return nil
		}),
		turns(all, runs, draw, func(c *contender) error { return read(c, true) }),
		turns(all, runs, func() {
			for i := range churned {
				pairs[2*i], pairs[2*i+1] = key(oldest), key(oldest+n)
				oldest++
			}
		}, func(c *contender) error {
			if c.family != bound {
				c.record(churn, float64(c.churn(pairs)), churned)
			}
			return nil
		}),
		turns(all, 1, draw, func(c *contender) error { return read(c, false) }),
	)
}
