package tables

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"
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

var sink uint64

// Six keys are put, and each is read once.
func BenchmarkHandful(b *testing.B) {
	keys := generate("random", 6)
	b.Run("table=Map", func(b *testing.B) {
		for range b.N { // b.Loop would keep NewMap from being inlined, as it is in a program
			m := NewMap(0)
			for _, key := range keys {
				m.Put(key, key)
			}
			for _, key := range keys {
				value, _ := m.Get(key)
				sink += value
			}
		}
	})
	b.Run("table=gomap", func(b *testing.B) {
		for range b.N {
			m := map[uint64]uint64{}
			for _, key := range keys {
				m[key] = key
			}
			for _, key := range keys {
				sink += m[key]
			}
		}
	})
}

// Taking the first key of All until none is left should cost about the same a key at
// any size, but for cache misses.
func BenchmarkDrain(b *testing.B) {
	for _, n := range []int{80000, 3000000} {
		keys, m := generate("random", n), seeded(b, 0, MapConfig{})
		b.Run(fmt.Sprint("keys=", n), func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				_ = m.Replace(keys, keys)
				for b.StartTimer(); m.Len() > 0; {
					for key := range m.All() {
						m.Delete(key)
						break
					}
				}
			}
			perKey(b, n)
		})
	}
}

func BenchmarkWholeLoop(b *testing.B) {
	for _, n := range []int{80000, 3000000} {
		keys := generate("random", n)
		m, _ := BuildMap(keys, keys)
		builtin := maps.Collect(m.All())
		loopOverMap := func() {
			for _, value := range m.All() {
				sink += value
			}
		}
		loopOverBuiltin := func() {
			for _, value := range builtin {
				sink += value
			}
		}
		b.Run(fmt.Sprint("keys=", n), func(b *testing.B) {
			inTurns(b,
				contender{"Map", func() (func(), int) { return loopOverMap, n }},
				contender{"gomap", func() (func(), int) { return loopOverBuiltin, n }})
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

// Opening should take next to nothing of the time to build, and warm lookups in the file
// as long as in a Map without huge pages. The two take turns, and the ratios are of medians.
func BenchmarkOpen(b *testing.B) {
	const n, queries = 32_000_000, 1 << 16
	keys, m, path := generate("random", n), seeded(b, 0, MapConfig{Tuning: Tuning{NoHugePages: true}}), filepath.Join(b.TempDir(), "saved")
	timed := func(work func()) float64 {
		start := time.Now()
		work()
		return float64(time.Since(start))
	}
	build := timed(func() { must(b, m.Replace(keys, keys)) })
	save := timed(func() { must(b, m.Save(path)) })
	var f *MapFile
	var err error
	open := timed(func() { f, err = OpenMap(path) })
	must(b, err)
	verify := timed(func() { must(b, f.Verify()) })

	asked, values, found := make([]uint64, queries), make([]uint64, queries), make([]bool, queries)
	var times [4][]float64
	for b.Loop() {
		for side, work := range []func(){
			func() { m.GetBatch(asked, values, found) }, func() { f.GetBatch(asked, values, found) },
			func() {
				for i, key := range asked {
					values[i], found[i] = m.Get(key)
				}
			},
			func() {
				for i, key := range asked {
					values[i], found[i] = f.Get(key)
				}
			},
		} {
			for i := range asked {
				asked[i] = keys[rand.IntN(n)]
			}
			times[side] = append(times[side], timed(work))
		}
	}
	median := func(side int) float64 { return slices.Sorted(slices.Values(times[side]))[len(times[side])/2] }
	for unit, value := range map[string]float64{
		"build-s": build / 1e9, "save-s": save / 1e9, "verify-s": verify / 1e9, "open-µs": open / 1e3,
		"GetBatch-file/memory": median(1) / median(0), "Get-file/memory": median(3) / median(2),
	} {
		b.ReportMetric(value, unit)
	}
	must(b, f.Close())
}
