package tables

import (
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/kernels"
)

func seeded(t testing.TB, capacity int, config MapConfig) *Map {
	t.Helper()
	config.Seed = max(config.Seed, 1)
	m, err := NewMapWith(capacity, config)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// patterns are key sets that programs really have.
var patterns = map[string]func(i uint64) uint64{
	"random":      func(i uint64) uint64 { return abi.Base(i, 99) },
	"sequential":  func(i uint64) uint64 { return i },
	"from top":    func(i uint64) uint64 { return ^i },
	"pages":       func(i uint64) uint64 { return i << 12 },
	"2^32":        func(i uint64) uint64 { return i << 32 },
	"2^48":        func(i uint64) uint64 { return i << 48 },
	"both halves": func(i uint64) uint64 { return i<<32 | i },
	"grid":        func(i uint64) uint64 { return i/256<<32 | i%256 },
	"XOR top":     func(i uint64) uint64 { return abi.Base(i/2, 5) ^ i%2<<63 },
	"XOR halves":  func(i uint64) uint64 { return abi.Base(i/2, 5) ^ i%2*0x8000_0000_8000_0000 },
	"XOR one":     func(i uint64) uint64 { return abi.Base(i/2, 5) ^ i%2 },
}

func generate(pattern string, n int) []uint64 {
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = patterns[pattern](uint64(i))
	}
	return keys
}

// linesRead is the mean number of lines whose slots a lookup compares.
func linesRead(m *Map, keys []uint64, flip uint64) float64 {
	slots := 0
	for _, key := range keys {
		m.Trace(key^flip, func(offset int) { slots += bit(offset < len(m.t.Lines)*abi.LineBytes) })
	}
	return float64(slots) / abi.SlotsPerLine / float64(len(keys))
}

// checkHealthy wants every key found, and the structure of random keys.
func checkHealthy(t *testing.T, m *Map, keys []uint64) {
	t.Helper()
	checkInvariants(t, m)
	values, found := make([]uint64, len(keys)), make([]bool, len(keys))
	if hits := m.GetBatch(keys, values, found); hits != len(keys) || m.Len() != len(keys) || !slices.Equal(values, keys) {
		t.Fatalf("found %d of %d keys", hits, len(keys))
	}
	hit, miss := linesRead(m, keys, 0), linesRead(m, keys, 0x5555<<20|1<<47)
	if hit > 1.19 || miss > 1.09 || m.Stats().Spilled > 4+len(keys)/5000 {
		t.Errorf("%.3f lines a hit and %.3f a miss; %d of %d keys are spilled", hit, miss, m.Stats().Spilled, len(keys))
	}
}

func TestNaturalKeysFitTheLines(t *testing.T) {
	const n = 1 << 16
	for pattern := range patterns {
		t.Run(pattern, func(t *testing.T) {
			keys, bulk := generate(pattern, n), seeded(t, 0, MapConfig{Seed: 2})
			online, batched := seeded(t, n, MapConfig{Seed: 3}), seeded(t, n, MapConfig{Seed: 4})
			if err := bulk.Replace(keys, keys); err != nil {
				t.Fatal(err)
			}
			for _, key := range keys {
				online.Put(key, key)
			}
			batched.PutBatch(keys, keys)
			for _, m := range []*Map{bulk, online, batched} {
				checkHealthy(t, m, keys)
				if each := float64(m.Stats().Bytes) / n; each > 17 || m.salts != 1 {
					t.Errorf("%.2f bytes a key, after %d salts", each, m.salts)
				}
			}
		})
	}
}

func TestSmallMaps(t *testing.T) {
	for n := range 80 {
		for seed := range uint64(30) {
			keys, bulk, online := generate("random", n), seeded(t, 0, MapConfig{Seed: seed}), seeded(t, n, MapConfig{Seed: seed})
			_ = bulk.Replace(keys, keys)
			for _, key := range keys {
				online.Put(key, key)
			}
			checkInvariants(t, bulk)
			if checkInvariants(t, online); len(maps.Collect(bulk.All())) != n || !maps.Equal(maps.Collect(bulk.All()), maps.Collect(online.All())) {
				t.Fatalf("%d keys, seed %d: the maps are wrong", n, seed)
			}
		}
	}
}

func TestHashesComeBackFromHomeAndWord(t *testing.T) {
	for _, homes := range []int{minHomes, minHomes + 1, 1000, largeHomes - 1, largeHomes, largeHomes + 1, 100003} {
		var table table
		table.allocate(homes, false)
		for home := range table.Homes {
			start := (home<<32 + table.Homes - 1) / table.Homes << 32
			for _, hash := range []uint64{start, start - 1} {
				if got := table.hashOf(table.Split(hash)); got != hash {
					t.Fatalf("%d homes: %#x came back as %#x", homes, hash, got)
				}
			}
		}
	}
}

func TestCapacityIsKept(t *testing.T) {
	for _, load := range []float64{0, 0.01, 0.7, 1} {
		for n := 1; n < 600; n++ {
			m := seeded(t, n, MapConfig{Load: load})
			if m.capacity() < n {
				t.Fatalf("NewMap(%d) would grow before it is full", n)
			}
			m.Put(1, 1)
			if m.Grow(2 * n); m.capacity() <= 2*n {
				t.Fatalf("Grow(%d) made room for %d", 2*n, m.capacity()-1)
			}
		}
	}
	for _, hint := range []int{-1, 0, math.MaxInt} {
		m := NewMap(hint)
		if m.Grow(hint); m.Stats().Bytes != 0 {
			t.Errorf("NewMap or Grow of %d allocated", hint)
		}
	}
}

// The last old tables are large enough to be released as they are read.
func TestGrowthAndShrink(t *testing.T) {
	keys, m := generate("sequential", 700000), seeded(t, 0, MapConfig{})
	for i, key := range keys {
		// The allocator rounds a large block up to 8 KiB.
		if m.Put(key, key); i >= 10000 && m.Stats().Bytes+8<<10 > 27*m.Len() {
			t.Fatalf("%d bytes for %d keys", m.Stats().Bytes, m.Len())
		}
	}
	checkHealthy(t, m, keys)
	for _, key := range keys[20000:] {
		m.Delete(key)
	}
	m.Shrink()
	checkHealthy(t, m, keys[:20000])
	if m.Stats().Bytes > 20000*17 {
		t.Errorf("%d bytes after Shrink", m.Stats().Bytes)
	}
	m.Clear()
	if m.Shrink(); m.Stats().Bytes != 0 {
		t.Error("an empty map kept its memory")
	}
}

func TestChurnNeitherGrowsNorSpills(t *testing.T) {
	const n = 60000
	keys, m := generate("sequential", 11*n), seeded(t, n, MapConfig{})
	homes := m.t.Homes
	for i, key := range keys {
		if i >= n {
			m.Delete(keys[i-n])
		}
		if m.Put(key, key); m.t.Homes != homes || m.salts != 1 {
			t.Fatalf("after %d inserts: %d homes for %d, and %d salts", i, m.t.Homes, homes, m.salts)
		}
	}
	checkHealthy(t, m, keys[10*n:])
}

// Quadratic time would show as keys piling into the spill.
func TestCopyInIterationOrder(t *testing.T) {
	keys, from, to := generate("random", 60000), seeded(t, 0, MapConfig{}), seeded(t, 0, MapConfig{})
	for _, key := range keys {
		from.Put(key, key)
	}
	for key, value := range from.All() {
		if to.Put(key, value); to.Stats().Spilled > 50+to.Len()/500 {
			t.Fatalf("%+v at %d keys", to.Stats(), to.Len())
		}
	}
	checkHealthy(t, to, keys)
}

// The documented bound: a loop that evicts is followed by one rebuild at most, and the
// rebuilds move at most evictionMoves keys for each that was evicted.
func TestEvictingInIterationOrder(t *testing.T) {
	const n, evictionMoves = 40000, 25
	for _, percent := range []int{1, 10, 50, 90} {
		m, next, evicted := seeded(t, n, MapConfig{}), uint64(0), 0
		for evicted < 3*n {
			salts := m.salts
			for ; m.Len() < n; next++ {
				m.Put(next, next)
			}
			if m.Stats().Spilled > n/500 || m.salts > salts+1 {
				t.Fatalf("%d%%: %+v after %d new salts", percent, m.Stats(), m.salts-salts)
			}
			for key := range m.All() {
				m.Delete(key)
				evicted++
				if m.Len() == n-n*percent/100 {
					break
				}
			}
		}
		moved := int(m.salts-1) * n
		if moved > evictionMoves*evicted {
			t.Errorf("%d%%: rebuilds moved %d keys for %d evicted", percent, moved, evicted)
		}
	}
}

func TestKeysThatDependOnTheHashGetAnother(t *testing.T) {
	const n = 20000
	m := seeded(t, n, MapConfig{})
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = abi.Unscramble(abi.Base(uint64(i), 1)/2, m.t.Salt) // all in the lower half
	}
	for _, key := range keys {
		m.Put(key, key)
	}
	checkHealthy(t, m, keys)
}

func TestEvictingTheFirstKeyNeedsNoNewHash(t *testing.T) {
	const n = 20000
	m := seeded(t, n, MapConfig{})
	for key := range uint64(6 * n) {
		if m.Len() == n {
			for victim := range m.All() {
				m.Delete(victim)
				break
			}
		}
		m.Put(key, key)
	}
	if checkHealthy(t, m, slices.Collect(maps.Keys(maps.Collect(m.All())))); m.salts != 1 {
		t.Errorf("%d salts", m.salts)
	}
}

// If it always began at the same line, taking keys one by one would be quadratic.
func TestIterationStartsAnywhere(t *testing.T) {
	keys, m, eighths := generate("sequential", 10000), seeded(t, 0, MapConfig{}), map[uint64]bool{}
	m.PutBatch(keys, keys)
	for range 100 {
		for key := range m.All() {
			eighths[abi.Scramble(key, m.t.Salt)>>61] = true
			m.Delete(key)
			m.Put(key, key)
			break
		}
	}
	if len(eighths) < 8 {
		t.Errorf("100 loops began in %d eighths of the table", len(eighths))
	}
}

func TestBuildMap(t *testing.T) {
	keys, values := make([]uint64, 50000), generate("sequential", 50000)
	for i := range keys {
		keys[i] = uint64(i % 100)
	}
	m, err := BuildMap(keys, values)
	if got, _ := m.Get(7); err != nil || got != 49907 || m.Len() != 100 || m.Stats().Bytes > 3100 {
		t.Errorf("key 7 is %d, with %d keys in %+v; %v", got, m.Len(), m.Stats(), err)
	}
	if m, err := BuildMap(nil, nil); err != nil || m.Len() != 0 {
		t.Error(err)
	}
	if _, err := BuildMap(keys, values[1:]); err == nil {
		t.Error("unequal lengths were accepted")
	}
	for _, load := range []float64{math.NaN(), 1e-9, -1, 1.1} {
		if _, err := NewMapWith(1, MapConfig{Load: load}); err == nil {
			t.Errorf("a load of %v was accepted", load)
		}
	}
}

func TestSeeds(t *testing.T) {
	order := func(seed uint64) (keys []uint64) {
		m, _ := NewMapWith(0, MapConfig{Seed: seed})
		for key := range uint64(100) {
			m.Put(key, 0)
		}
		for key := range m.All() {
			keys = append(keys, key)
		}
		return keys
	}
	if a, b := order(5), order(0); !slices.Equal(a, order(5)) || slices.Equal(b, order(0)) {
		t.Error("want one order for a fixed seed, and a new one for each map without")
	}
}

func TestInsertingWhileIteratingEnds(t *testing.T) {
	m, yielded := seeded(t, 0, MapConfig{}), uint64(0)
	for key := range uint64(500) {
		m.Put(key, 0)
	}
	for range m.All() {
		yielded++
		m.Put(1000+2*yielded, 0)
		m.Put(1001+2*yielded, 0)
	}
	if checkInvariants(t, m); m.Len() != 500+2*int(yielded) {
		t.Errorf("%d keys after %d turns", m.Len(), yielded)
	}
}

func TestConcurrentReadersDoNotAllocate(t *testing.T) {
	keys := generate("random", 50000)
	m, _ := BuildMap(keys, keys)
	read := func() func() {
		values, found := make([]uint64, len(keys)), make([]bool, len(keys))
		return func() {
			if _, ok := m.Get(keys[9]); !ok || m.GetBatch(keys, values, found) != len(keys) {
				t.Error("a key was not found")
			}
		}
	}
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(read())
	}
	readers.Wait()
	allocatesNothing(t, read())
}

func TestNilMapReadsAsEmpty(t *testing.T) {
	var m *Map
	m.Clear()
	m.Shrink()
	m.Trace(1, func(int) { t.Error("a read was traced") })
	values, found := slices.Repeat([]uint64{7}, 20), slices.Repeat([]bool{true}, 20)
	if v, ok := m.Get(0); v != 0 || ok || m.Len() != 0 || m.Delete(0) || m.Clone() != nil || m.Stats() != (MapStats{}) ||
		len(maps.Collect(m.All())) != 0 || m.GetBatch(make([]uint64, 20), values, found) != 0 || slices.Max(values) != 0 || slices.Contains(found, true) {
		t.Error("a nil map is not empty")
	}
	for _, write := range writes {
		if got := panicOf(func() { write(m, 1) }); !strings.Contains(got, "nil *Map") {
			t.Errorf("a write gave %q", got)
		}
	}
}

var writes = []func(m *Map, key uint64){
	func(m *Map, key uint64) { m.Put(key, 1) },
	func(m *Map, key uint64) { m.GetOrPut(key, 1) },
	func(m *Map, key uint64) { m.Add(key, 1) },
	func(m *Map, key uint64) { m.PutBatch([]uint64{key}, []uint64{1}) },
	func(m *Map, key uint64) { m.AddBatch(slices.Repeat([]uint64{key}, 100), nil, nil) },
	func(m *Map, key uint64) { _ = m.Replace([]uint64{key}, []uint64{1}) },
	func(m *Map, _ uint64) { m.Grow(1) },
}

func panicOf(f func()) (message string) {
	defer func() { message = fmt.Sprint(recover()) }()
	f()
	return ""
}

func TestAWriteDuringAnotherPanics(t *testing.T) {
	keys := generate("sequential", 100)
	for _, kernel := range kernels.Available() {
		for i, write := range append(writes, func(m *Map, key uint64) { m.Delete(key) }, func(m *Map, _ uint64) { m.Clear() }) {
			m := seeded(t, 1000, MapConfig{Tuning: Tuning{Kernel: kernel}})
			m.PutBatch(keys, keys)
			m.startWrite()
			if got := panicOf(func() { write(m, 5) }); got != concurrentWrites {
				t.Errorf("write %d on %v gave %q", i, kernel, got)
			}
			if v, ok := m.Get(5); v != 5 || !ok {
				t.Errorf("write %d on %v changed the map", i, kernel)
			}
		}
	}
}

func TestRacingWritersPanic(t *testing.T) {
	if abi.Race || runtime.GOMAXPROCS(0) < 2 {
		t.Skip("needs two threads, and no race detector")
	}
	m, messages := NewMap(1000), make(chan string)
	var oneEnded atomic.Bool
	for range 2 {
		go func() {
			messages <- panicOf(func() {
				defer oneEnded.Store(true)
				for i := 0; i < 100_000_000 && !oneEnded.Load(); i++ {
					m.Put(uint64(i%100), 1)
				}
			})
		}()
	}
	if got := []string{<-messages, <-messages}; !slices.Contains(got, concurrentWrites) {
		t.Errorf("the writers ended with %q", got)
	}
}

func TestVetReportsACopy(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil || testing.Short() {
		t.Skip("needs the go command, and compiles")
	}
	file := filepath.Join(t.TempDir(), "copy.go")
	if err := os.WriteFile(file, []byte("package p\nimport \"github.com/sstperf/sstperf/tables\"\nfunc f(m *tables.Map) tables.Map { return *m }\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if out, _ := exec.Command("go", "vet", "-copylocks", file).CombinedOutput(); !strings.Contains(string(out), "copies lock value") {
		t.Errorf("go vet said %q", out)
	}
}

func TestAFewKeysAllocateNothing(t *testing.T) {
	allocatesNothing(t, func() {
		m := NewMap(abi.Few)
		for key := range uint64(abi.Few) {
			m.Put(key, key)
		}
	})
}

func TestClearingAnEmptyMapTouchesNoLine(t *testing.T) {
	m := NewMap(1000)
	m.Put(1, 1)
	m.Delete(1)
	m.t.Lines[3].Values[0] = 7
	if m.Clear(); m.t.Lines[3].Values[0] != 7 {
		t.Error("the lines were cleared")
	}
}

func TestShortSliceNamesItself(t *testing.T) {
	for method, call := range map[string]func(){
		"GetBatch": func() { new(Map).GetBatch(make([]uint64, 9), make([]uint64, 9), make([]bool, 8, 9)) },
		"PutBatch": func() { new(Map).PutBatch(make([]uint64, 9), make([]uint64, 8, 9)) },
	} {
		if got := panicOf(call); !strings.Contains(got, method+" got 9 keys but a slice of length 8") {
			t.Error(got)
		}
	}
}

func TestValuesMayOverwriteKeys(t *testing.T) {
	const n = 60000
	keys := generate("random", n)
	m := seeded(t, n, MapConfig{Load: 1}) // so that some are spilled
	m.PutBatch(keys, generate("sequential", n))
	for _, shift := range []int{0, 1, -1, 2000} {
		room := slices.Concat([]uint64{0}, keys, make([]uint64, 2000))
		values := room[1+shift:][:n]
		if hits := m.GetBatch(room[1:][:n], values, make([]bool, n)); hits != n || !slices.Equal(values, generate("sequential", n)) {
			t.Errorf("shifted by %d: %d hits of %d, or wrong values", shift, hits, n)
		}
	}
}

// Keys that were picked by their hash would crowd a smaller table with that hash.
func TestShrinkTakesAnotherHash(t *testing.T) {
	keys, m := generate("random", 1000), seeded(t, 5000, MapConfig{})
	m.PutBatch(keys, keys)
	salt := m.t.Salt
	m.Shrink()
	if m.t.Salt == salt {
		t.Error("the hash stayed")
	}
	checkHealthy(t, m, keys)
}
