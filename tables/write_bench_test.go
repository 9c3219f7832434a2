package tables

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"
)

// A contender prepares its work, untimed, and returns it with the number of keys that it takes.
type contender struct {
	name    string
	prepare func() (work func(), keys int)
}

// inTurns reports each contender's median time a key. Use -benchtime 5x or more.
func inTurns(b *testing.B, all ...contender) {
	times := make([][]float64, len(all))
	for b.Loop() {
		for i, c := range all {
			work, keys := c.prepare()
			debug.FreeOSMemory()
			start := time.Now()
			work()
			times[i] = append(times[i], float64(time.Since(start))/float64(keys))
		}
	}
	b.ReportMetric(0, "ns/op")
	for i, c := range all {
		slices.Sort(times[i])
		b.ReportMetric(times[i][len(times[i])/2], c.name+"-ns/key")
	}
}

// inCalls is work that passes keys 1,024 at a time.
func inCalls[K any](keys []K, call func([]K)) (work func(), n int) {
	return func() {
		for some := range slices.Chunk(keys, 1024) {
			call(some)
		}
	}, len(keys)
}

func drawnFrom[K any](keys []K, n int) []K {
	drawn := make([]K, n)
	for i := range drawn {
		drawn[i] = keys[rand.IntN(len(keys))]
	}
	return drawn
}

func BenchmarkWrites(b *testing.B) {
	for _, n := range []int{5000, 500_000, 32_000_000} {
		b.Run(fmt.Sprint("keys=", n), func(b *testing.B) { benchmarkWrites(b, generate("random", n)) })
	}
}

func benchmarkWrites(b *testing.B, keys []uint64) {
	m, values, found := NewMap(len(keys)), make([]uint64, 1024), make([]bool, 1024)
	fill := func() { must(b, m.Replace(keys, keys)) }
	putBatch := func(keys []uint64) { m.PutBatch(keys, keys) }
	putEach := func(keys []uint64) {
		for _, key := range keys {
			m.Put(key, key)
		}
	}
	after := func(name string, setUp func(), keys func() []uint64, call func([]uint64)) contender {
		return contender{name, func() (func(), int) {
			setUp()
			return inCalls(keys(), call)
		}}
	}
	all := func() []uint64 { return keys }
	half := func() []uint64 { return keys[:len(keys)/2] }
	present := func() []uint64 { return drawnFrom(keys, 2_000_000) }

	b.Run("of=new", func(b *testing.B) {
		fill()
		inTurns(b, contender{"Replace", func() (func(), int) { return fill, len(keys) }}, after("PutBatch", m.Clear, all, putBatch), after("Put", m.Clear, all, putEach))
	})
	b.Run("of=growing", func(b *testing.B) {
		empty := func() { m = new(Map) }
		inTurns(b, after("PutBatch", empty, all, putBatch), after("Put", empty, all, putEach))
	})
	b.Run("of=present", func(b *testing.B) {
		fill()
		nothing := func() {}
		inTurns(b,
			after("GetBatch", nothing, present, func(keys []uint64) { m.GetBatch(keys, values, found) }),
			after("AddBatch", nothing, present, func(keys []uint64) { m.AddBatch(keys, nil, values) }),
			after("PutBatch", nothing, present, putBatch), after("Put", nothing, present, putEach))
	})
	b.Run("of=deleted", func(b *testing.B) {
		inTurns(b, after("DeleteBatch", fill, half, func(keys []uint64) { m.DeleteBatch(keys) }), after("Delete", fill, half, func(keys []uint64) {
			for _, key := range keys {
				m.Delete(key)
			}
		}))
	})
}

// The longest Put is the one that grows the table.
func BenchmarkLongestPut(b *testing.B) {
	keys := generate("random", 32_000_000)
	var longest []time.Duration
	for b.Loop() {
		debug.FreeOSMemory()
		m := new(Map)
		must(b, m.Replace(keys, keys))
		for key := uint64(0); m.Len() < m.capacity(); key++ {
			m.Put(key, key)
		}
		start := time.Now()
		m.Put(math.MaxUint64, 0)
		longest = append(longest, time.Since(start))
	}
	slices.Sort(longest)
	b.ReportMetric(longest[len(longest)/2].Seconds(), "longest-s")
}

// Debian's package wamerican has the list. Each lookup has its own copy of its word, as a program's would.
func BenchmarkTextGet(b *testing.B) {
	list, err := os.ReadFile("/usr/share/dict/american-english")
	if err != nil {
		b.Skip("needs the package wamerican")
	}
	all := strings.Fields(string(list))
	rand.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	for _, words := range [][]string{all[:3000], all} {
		ours, builtin := new(TextMap), map[string]uint64{}
		for i, word := range words {
			ours.Put(word, uint64(i))
			builtin[strings.Clone(word)] = uint64(i)
		}
		asked := drawnFrom(words, 1_000_000)
		for i, word := range asked {
			asked[i] = strings.Clone(word)
		}
		values := make([]uint64, 1024)
		looking := func(name string, getAll func([]string)) contender {
			return contender{name, func() (func(), int) { return inCalls(asked, getAll) }}
		}
		b.Run(fmt.Sprint("words=", len(words)), func(b *testing.B) {
			inTurns(b, looking("TextMap", func(some []string) {
				for i, word := range some {
					values[i], _ = ours.Get(word)
				}
			}), looking("gomap", func(some []string) {
				for i, word := range some {
					values[i] = builtin[word]
				}
			}))
		})
	}
}

// Words of 8 to 16 bytes. Those that are counted are copies, as a program's would be.
func BenchmarkTextWrites(b *testing.B) {
	const n = 10_000_000
	words, values := make([]string, n), generate("random", n)
	for i := range words {
		words[i] = fmt.Sprintf("%07x%s", uint32(i)*0x9e3779b1, "-wordlike"[:1+values[i]%8])
	}
	var ours *TextMap
	var builtin map[string]uint64
	counted := func() []string {
		drawn := drawnFrom(words, 2_000_000)
		for i, word := range drawn {
			drawn[i] = strings.Clone(word)
		}
		return drawn
	}
	inTurns(b,
		contender{"BuildTextMap", func() (func(), int) { return func() { ours, _ = BuildTextMap(words, values) }, n }},
		contender{"gomap-build", func() (func(), int) {
			return func() {
				builtin = make(map[string]uint64, n)
				for i, word := range words {
					builtin[word] = values[i]
				}
			}, n
		}},
		contender{"AddBatch", func() (func(), int) {
			return inCalls(counted(), func(words []string) { ours.AddBatch(words, nil, nil) })
		}},
		contender{"gomap-add", func() (func(), int) {
			return inCalls(counted(), func(words []string) {
				for _, word := range words {
					builtin[word]++
				}
			})
		}})
}

// Each batch of puts follows a batch of deletes, in a table whose keys have all been replaced already.
func BenchmarkChurnInBatches(b *testing.B) {
	const n, batch, timed = 13_000_000, 1024, 1 << 20
	for _, load := range []float64{0.95, 0.9} {
		b.Run(fmt.Sprint("load=", load), func(b *testing.B) {
			m, next := seeded(b, n, MapConfig{Load: load}), uint64(0)
			keys := make([]uint64, batch)
			var deleting, putting time.Duration
			timedFrom := func(first uint64, call func()) time.Duration {
				for i := range keys {
					keys[i] = first + uint64(i)
				}
				start := time.Now()
				call()
				return time.Since(start)
			}
			churn := func(keysAtLeast uint64) {
				for end := next + keysAtLeast; next < end; next += batch {
					if next+batch > n {
						deleting += timedFrom(next-n/batch*batch, func() { m.DeleteBatch(keys) })
					}
					putting += timedFrom(next, func() { m.PutBatch(keys, keys) })
				}
			}
			churn(2 * n)
			deleting, putting = 0, 0
			for b.Loop() {
				churn(timed)
			}
			b.ReportMetric(float64(putting)/float64(b.N)/timed, "put-ns/key")
			b.ReportMetric(float64(deleting)/float64(b.N)/timed, "delete-ns/key")
			b.ReportMetric(float64(m.Stats().Bytes)/float64(m.Len()), "bytes/key")
		})
	}
}
