package tables

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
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

// checkInvariants checks what no answer shows: that each key is in its one
// line, that empty slots are clean, and that rooms agrees with the lines.
func checkInvariants(t *testing.T, m *Map) {
	t.Helper()
	stored := m.Stats().Spilled
	for i := range m.lines {
		line := &m.lines[i]
		for slot, hash := range line.Hashes {
			if hash == 0 && line.Values[slot] != 0 || hash != 0 && (m.isSpilled(hash) || m.lineOf(hash) != uint32(i)) {
				t.Fatalf("line %d slot %d holds %#x, %d", i, slot, hash, line.Values[slot])
			}
			if n := uint32(slot); m.rooms.above(n, uint32(i))&1 != abi.Bit(count4(line.Empties()) > n) {
				t.Fatalf("bitmap %d is wrong about line %d", n, i)
			}
			stored += bit(hash != 0)
		}
	}
	if stored != m.Len() {
		t.Fatalf("%d keys are stored, and Len is %d", stored, m.Len())
	}
}

// mapModel replays a script of bytes against a Map and Go's map.
type mapModel struct {
	*testing.T
	m      *Map
	want   map[uint64]uint64
	script []byte
	used   []uint64
}

func (s *mapModel) byte() (b uint64) {
	if len(s.script) > 0 {
		b, s.script = uint64(s.script[0]), s.script[1:]
	}
	return b
}

// keys returns a run of keys of one kind. Some kinds are made from the map's own
// salt, to be as bad for it as keys can be.
func (s *mapModel) keys() []uint64 {
	kind, first := s.byte()%8, s.byte()
	keys := make([]uint64, s.byte()%100)
	for i := range keys {
		switch n := first + uint64(i); {
		case kind == 0:
			keys[i] = n - 20
		case kind == 1:
			keys[i] = n << 48
		case kind == 2: // one group and one line, and hash 0
			keys[i] = abi.Unhash(n%60, s.m.salt)
		case kind == 3: // the last group, over its whole window
			keys[i] = abi.Unhash(^(n * 0x9e3779b1 % (1 << 32)), s.m.salt)
		case kind <= 5 && len(s.used) > 0:
			keys[i] = s.used[(n*n+uint64(len(s.script)))%uint64(len(s.used))]
		default:
			keys[i] = abi.Base(n, uint64(len(s.script)))
		}
	}
	s.used = append(s.used, keys...)
	return keys
}

func (s *mapModel) lookUp(keys []uint64) {
	values, found, hits := slices.Repeat([]uint64{7}, len(keys)), make([]bool, len(keys)), 0
	batchHits := s.m.GetBatch(keys, values, found)
	for i, key := range keys {
		want, present := s.want[key]
		if got, ok := s.m.Get(key); got != want || ok != present || values[i] != want || found[i] != present {
			s.Fatalf("key %#x: Get gave %d, %v and GetBatch %d, %v; want %d, %v", key, got, ok, values[i], found[i], want, present)
		}
		hits += bit(present)
	}
	if batchHits != hits {
		s.Fatalf("GetBatch counted %d hits; want %d", batchHits, hits)
	}
}

func (s *mapModel) iterate(deleting bool) {
	want := maps.Clone(s.want)
	for key, value := range s.m.All() {
		if v, ok := want[key]; !ok || v != value {
			s.Fatalf("All yielded %#x, %d, which is wrong, deleted or repeated", key, value)
		}
		delete(want, key)
		if deleting && key%3 == 0 {
			for _, victim := range []uint64{key, s.used[key%uint64(len(s.used))]} {
				s.m.Delete(victim)
				delete(s.want, victim)
				delete(want, victim)
			}
		} else if deleting {
			s.m.Put(key, value+1)
			s.want[key]++
		}
	}
	if len(want) > 0 {
		s.Fatalf("All missed %d keys", len(want))
	}
}

func (s *mapModel) step() {
	switch op := s.byte() % 64; {
	case op < 30:
		for _, key := range s.keys() {
			s.m.Put(key, key^op)
			s.want[key] = key ^ op
		}
	case op < 44:
		for _, key := range s.keys() {
			if _, present := s.want[key]; s.m.Delete(key) != present {
				s.Fatalf("Delete(%#x) is not %v", key, present)
			}
			delete(s.want, key)
		}
	case op < 54:
		s.lookUp(s.keys())
	case op < 57:
		s.iterate(op == 54)
	case op < 60:
		s.m.Shrink()
	case op < 62:
		old := s.m
		s.m = old.Clone()
		old.Clear()
	case op == 62:
		keys := slices.Concat(s.keys(), s.keys(), s.keys())
		values := make([]uint64, len(keys))
		clear(s.want)
		for i, key := range keys {
			values[i], s.want[key] = uint64(i), uint64(i)
		}
		if err := s.m.Replace(keys, values); err != nil {
			s.Fatal(err)
		}
	default:
		s.m.Clear()
		clear(s.want)
	}
}

func replay(t *testing.T, script []byte) {
	for _, kernel := range kernels.Available() {
		s := &mapModel{T: t, want: map[uint64]uint64{}, script: script}
		s.m = seeded(t, int(s.byte()%16), MapConfig{Seed: s.byte(), Load: []float64{0, 0, 0.5, 1}[s.byte()%4], Tuning: Tuning{Kernel: kernel}})
		for len(s.script) > 0 {
			if s.step(); s.m.Len() != len(s.want) {
				t.Fatalf("Len is %d; want %d", s.m.Len(), len(s.want))
			}
			checkInvariants(t, s.m)
		}
		s.lookUp(s.used)
		s.iterate(false)
	}
}

func script(seed byte, n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b)
	return b
}

func TestMapAgainstGoMap(t *testing.T) {
	for seed := range byte(24) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { replay(t, script(seed, 1000)) })
	}
}

func FuzzMap(f *testing.F) {
	f.Add(script(100, 60))
	f.Add([]byte{0, 1, 0, 0, 6, 0, 99, 0, 2, 0, 99, 0, 3, 0, 99, 54, 30, 2, 0, 30, 57})
	f.Fuzz(func(t *testing.T, script []byte) { replay(t, script[:min(len(script), 400)]) })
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

// checkOneLine wants every key found, and 99.9% of hits and of misses to read the
// directory and one line.
func checkOneLine(t *testing.T, m *Map, keys []uint64) {
	t.Helper()
	checkInvariants(t, m)
	values, found := make([]uint64, len(keys)), make([]bool, len(keys))
	if hits := m.GetBatch(keys, values, found); hits != len(keys) || m.Len() != len(keys) || !slices.Equal(values, keys) {
		t.Fatalf("found %d of %d keys", hits, len(keys))
	}
	for _, flip := range []uint64{0, 0x5555 << 20} {
		elsewhere := 0
		for _, key := range keys {
			inLines := 0
			m.Trace(key^flip, func(offset int) { inLines += bit(offset < len(m.lines)*abi.LineBytes) })
			elsewhere += bit(inLines != abi.SlotsPerLine)
		}
		if elsewhere > len(keys)/1000 {
			t.Errorf("%d of %d lookups went to the spill", elsewhere, len(keys))
		}
	}
}

func TestNaturalKeysFitTheLines(t *testing.T) {
	const n = 1 << 16
	for pattern := range patterns {
		t.Run(pattern, func(t *testing.T) {
			keys, bulk, online := generate(pattern, n), seeded(t, 0, MapConfig{Seed: 2}), seeded(t, n, MapConfig{Seed: 3})
			if err := bulk.Replace(keys, keys); err != nil {
				t.Fatal(err)
			}
			for _, key := range keys {
				online.Put(key, key)
			}
			for _, m := range []*Map{bulk, online} {
				checkOneLine(t, m, keys)
				if each := float64(m.Stats().Bytes) / n; each > 17.5 {
					t.Errorf("%.2f bytes a key", each)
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

func TestCapacityIsKept(t *testing.T) {
	for n := 1; n < 4500; n++ {
		if m := new(Map); m.limitFor(m.linesFor(n)) < n {
			t.Fatalf("NewMap(%d) would grow before it is full", n)
		}
	}
	for _, hint := range []int{-1, 0, math.MaxInt} {
		if m := NewMap(hint); m.Stats().Bytes != 0 {
			t.Errorf("NewMap(%d) allocated", hint)
		}
	}
}

func TestGrowthAndShrink(t *testing.T) {
	keys, m := generate("sequential", 100000), seeded(t, 0, MapConfig{})
	for i, key := range keys {
		// The allocator rounds a large block up to 8 KiB.
		if m.Put(key, key); i >= 10000 && m.Stats().Bytes+8<<10 > 27*m.Len() {
			t.Fatalf("%d bytes for %d keys", m.Stats().Bytes, m.Len())
		}
	}
	for _, key := range keys[20000:] {
		m.Delete(key)
	}
	m.Shrink()
	checkOneLine(t, m, keys[:20000])
	if m.Stats().Bytes > 20000*35/2 {
		t.Errorf("%d bytes after Shrink", m.Stats().Bytes)
	}
	m.Clear()
	if m.Shrink(); m.Stats().Bytes != 0 {
		t.Error("an empty map kept its memory")
	}
}

func TestChurnNeitherGrowsNorSpills(t *testing.T) {
	const n = 20000
	keys, m := generate("sequential", 20*n), seeded(t, n, MapConfig{})
	lines := len(m.lines)
	for i, key := range keys {
		if i >= n {
			m.Delete(keys[i-n])
		}
		if m.Put(key, key); len(m.lines) != lines || m.Stats().Spilled > n/250 {
			t.Fatalf("after %d inserts: %d lines for %d, %+v", i, len(m.lines), lines, m.Stats())
		}
	}
	checkInvariants(t, m)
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
	checkOneLine(t, to, keys)
}

func TestEvictingInIterationOrder(t *testing.T) {
	const n = 40000
	m, next := seeded(t, n, MapConfig{}), uint64(0)
	for range 10 {
		for ; m.Len() < n; next++ {
			m.Put(next, next)
		}
		if m.Stats().Spilled > n/500 || m.salts > 3 { // in the order of the lines, every round would take one
			t.Fatalf("%+v after %d salts", m.Stats(), m.salts)
		}
		for key := range m.All() {
			if m.Delete(key); m.Len() == n*9/10 {
				break
			}
		}
	}
}

func TestKeysThatDependOnTheHashGetAnother(t *testing.T) {
	const n = 20000
	m := seeded(t, n, MapConfig{})
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = abi.Unhash(abi.Base(uint64(i), 1)/2, m.salt) // all in the lower half
	}
	for _, key := range keys {
		m.Put(key, key)
	}
	checkOneLine(t, m, keys)
}

// If it always began at the same line, taking keys one by one would be quadratic.
func TestIterationStartsAnywhere(t *testing.T) {
	keys, firsts := generate("sequential", 10000), map[uint64]bool{}
	m, _ := BuildMap(keys, keys)
	for range 20 {
		for key := range m.All() {
			firsts[key] = true
			break
		}
	}
	if len(firsts) < 5 {
		t.Errorf("20 loops began with %d different keys", len(firsts))
	}
}

func TestBuildMap(t *testing.T) {
	keys, values := make([]uint64, 50000), generate("sequential", 50000)
	for i := range keys {
		keys[i] = uint64(i % 100)
	}
	m, err := BuildMap(keys, values)
	if got, _ := m.Get(7); err != nil || got != 49907 || m.Len() != 100 || m.Stats().Bytes > 3000 {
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
	if n := testing.AllocsPerRun(5, read()); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestShortSliceNamesItself(t *testing.T) {
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, "GetBatch got 9 keys but a slice of length 8") {
			t.Error(got)
		}
	}()
	new(Map).GetBatch(make([]uint64, 9), make([]uint64, 9), make([]bool, 8, 9))
}
