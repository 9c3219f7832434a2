package tables

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func perKey(b *testing.B, keys int) {
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(keys), "ns/key")
}

// No natural pattern should take twice as long as random keys.
func BenchmarkPatterns(b *testing.B) {
	const n = 1 << 16 // all the multiples of 2^48
	for _, pattern := range slices.Sorted(maps.Keys(patterns)) {
		keys := generate(pattern, n)
		m, _ := BuildMap(keys, keys)
		queries, values, found := make([]uint64, 4*n), make([]uint64, 4*n), make([]bool, 4*n)
		for i := range queries {
			queries[i] = keys[rand.IntN(n)]
		}
		for _, op := range []struct {
			name string
			keys int
			run  func()
		}{
			{"BuildMap", n, func() { _, _ = BuildMap(keys, keys) }},
			{"Put", n, func() {
				m := NewMap(n)
				for _, key := range keys {
					m.Put(key, key)
				}
			}},
			{"GetBatch", len(queries), func() { m.GetBatch(queries, values, found) }},
		} {
			b.Run("op="+op.name+"/keys="+pattern, func(b *testing.B) {
				for b.Loop() {
					op.run()
				}
				perKey(b, op.keys)
			})
		}
	}
}

// The time should not depend on how often the keys have been replaced before.
func BenchmarkChurn(b *testing.B) {
	const n = 50000
	for _, turnovers := range []uint64{1, 10, 100} {
		b.Run(fmt.Sprint("turnovers=", turnovers), func(b *testing.B) {
			m, next := NewMap(n), uint64(0)
			churn := func() {
				m.Delete(next - n)
				m.Put(next, next)
				next++
			}
			for next < (1+turnovers)*n {
				churn()
			}
			for b.Loop() {
				churn()
			}
			b.ReportMetric(float64(m.Stats().Bytes)/n, "bytes/key")
		})
	}
}

// Iteration order should cost no more a key than a shuffled one, at any size.
func BenchmarkCopy(b *testing.B) {
	for _, n := range []int{10000, 100000, 1000000} {
		keys, from := generate("random", n), seeded(b, 0, MapConfig{})
		for _, key := range keys {
			from.Put(key, key)
		}
		var ordered []uint64
		for key := range from.All() {
			ordered = append(ordered, key)
		}
		for i, keys := range [][]uint64{ordered, keys} {
			b.Run(fmt.Sprintf("keys=%d/order=%s", n, []string{"iteration", "shuffled"}[i]), func(b *testing.B) {
				for b.Loop() {
					to := seeded(b, 0, MapConfig{})
					for _, key := range keys {
						to.Put(key, key)
					}
				}
				perKey(b, n)
			})
		}
	}
}
