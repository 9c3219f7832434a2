package workload

import (
	"math"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/results"
)

func TestKeysAndAbsentKeysAreAllDistinct(t *testing.T) {
	for _, pattern := range Patterns {
		for _, n := range []int{1, 2, 1000, 1024, 1025} {
			keys, seen := Generate(pattern, n, 1), map[uint64]bool{}
			for i, key := range keys.List {
				seen[key], seen[keys.Absent(uint64(i))] = true, true
			}
			if len(seen) != 2*n {
				t.Errorf("%s: %d distinct of %d", pattern, len(seen), 2*n)
			}
		}
	}
}

func TestDistributions(t *testing.T) {
	const n, draws = 100, 200000
	keys, harmonic := Generate(Random, n, 1), 0.0
	for rank := 1.0; rank <= n; rank++ {
		harmonic += 1 / rank
	}
	for dist, want := range map[string]struct{ hottest, firstFifth float64 }{
		results.Uniform: {0.01, 0.2}, Hotspot: {0.042, 0.84}, Zipf: {1 / harmonic, math.NaN()},
	} {
		q := MakeQueries(draws)
		NewStream(Contents{Keys: keys, Tags: make([]uint8, n)}, dist, 0.25, 1).Fill(q)
		var shares [n]float64
		hits, hottest, firstFifth := 0.0, 0.0, 0.0
		for i, row := range q.Rows {
			if row != NoRow {
				if hits++; q.Keys[i] != keys.List[row] {
					t.Fatalf("query %d has the wrong answer", i)
				}
				shares[row]++
			}
		}
		for row, count := range shares {
			if hottest = max(hottest, count/hits); row < n/5 {
				firstFifth += count / hits
			}
		}
		if math.Abs(hits/draws-0.75) > 0.005 || math.Abs(hottest-want.hottest) > 0.003 || math.Abs(firstFifth-want.firstFifth) > 0.005 {
			t.Errorf("%s: %.3f hit, %.3f go to the hottest key and %.3f to the first fifth; want 0.75, %+v", dist, hits/draws, hottest, firstFifth, want)
		}
	}
}
