package tables

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/slow"
	"github.com/sstperf/sstperf/kernels"
)

// checkInvariants adds to the checks of a loaded map that Full agrees with the lines.
func checkInvariants(t *testing.T, m *Map) {
	t.Helper()
	if err := m.check(); err != nil {
		t.Fatal(err)
	}
	for i := range m.t.Lines {
		if m.t.Full[i/8]>>(i%8)&1 == 1 != (empties(&m.t.Lines[i]) == 0) {
			t.Fatalf("Full is wrong about line %d", i)
		}
	}
}

// mapModel replays a script of bytes against a Map and Go's map.
type mapModel struct {
	*testing.T
	m      *Map
	want   map[uint64]uint64
	script []byte
	used   []uint64
	// unseen has the keys that an iteration in progress must yet yield.
	unseen map[uint64]uint64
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
	kind, first, length := s.byte()%10, s.byte(), s.byte()
	keys := make([]uint64, []uint64{length % 100, length % 100, length % 4, length + dealBlock/2}[length/64])
	for i := range keys {
		switch n := first + uint64(i); {
		case kind == 0:
			keys[i] = n - 20
		case kind == 1:
			keys[i] = n << 48
		case kind == 2: // one home and one entry, and hash 0
			keys[i] = abi.Unscramble(n%60, s.m.t.Salt)
		case kind == 3: // the last home, whose windows wrap, under every entry
			keys[i] = abi.Unscramble(^(n * 0x9e3779b1 % (1 << 32)), s.m.t.Salt)
		case kind == 4: // the same in all the bits that a large table stores
			keys[i] = abi.Unscramble(n<<52|first%2, s.m.t.Salt)
		case kind <= 7 && len(s.used) > 0:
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

// iterate takes so many steps of the script, spread over the loop.
func (s *mapModel) iterate(steps int) {
	s.unseen = maps.Clone(s.want)
	seen, every := make(map[uint64]bool, len(s.want)), len(s.want)/(steps+1)+1
	for key, value := range s.m.All() {
		if v, ok := s.want[key]; !ok || v != value || seen[key] {
			s.Fatalf("All yielded %#x, %d, which is wrong, deleted or repeated", key, value)
		}
		delete(s.unseen, key)
		if seen[key] = true; steps > 0 && (len(seen)-1)%every == 0 {
			steps--
			s.step()
		}
	}
	if len(s.unseen) > 0 {
		s.Fatalf("All missed %d keys", len(s.unseen))
	}
	s.unseen = nil
}

func (s *mapModel) remove(keys []uint64) {
	for _, key := range keys {
		if _, present := s.want[key]; s.m.Delete(key) != present {
			s.Fatalf("Delete(%#x) is not %v", key, present)
		}
		delete(s.want, key)
		delete(s.unseen, key)
	}
}

// addBatch leaves out the deltas or the sums for some values of form.
func (s *mapModel) addBatch(keys []uint64, form uint64) {
	deltas, want := slices.Clone(keys), make([]uint64, len(keys))
	for i, key := range keys {
		if form%2 == 0 {
			deltas[i] = 1
		}
		s.want[key] += deltas[i]
		want[i] = s.want[key]
	}
	sums := deltas // in place
	if form%2 == 0 {
		deltas = nil
	}
	if form%3 == 0 {
		sums, want = nil, nil
	}
	if s.m.AddBatch(keys, deltas, sums); !slices.Equal(sums, want) {
		s.Fatal("AddBatch gave wrong sums")
	}
}

func (s *mapModel) deleteBatch(keys []uint64) {
	before := len(s.want)
	for _, key := range keys {
		delete(s.want, key)
		delete(s.unseen, key)
	}
	if got := s.m.DeleteBatch(keys); got != before-len(s.want) {
		s.Fatalf("DeleteBatch gave %d; want %d", got, before-len(s.want))
	}
}

// numbered gives the keys values that tell repeats apart, and expects them.
func (s *mapModel) numbered(keys []uint64) []uint64 {
	values := make([]uint64, len(keys))
	for i, key := range keys {
		values[i], s.want[key] = ^uint64(i), ^uint64(i)
	}
	return values
}

func (s *mapModel) step() {
	switch op := s.byte() % 128; {
	case op < 25:
		keys := s.keys()
		for i, value := range s.numbered(keys) {
			s.m.Put(keys[i], value)
		}
	case op < 40:
		keys := slices.Concat(s.keys(), s.keys())
		s.m.PutBatch(keys, append(s.numbered(keys), 0))
	case op < 50:
		for _, key := range s.keys() {
			want, present := s.want[key]
			if !present {
				want, s.want[key] = op, op
			}
			if got, found := s.m.GetOrPut(key, op); got != want || found != present {
				s.Fatalf("GetOrPut(%#x) gave %d, %v; want %d, %v", key, got, found, want, present)
			}
		}
	case op < 55:
		s.addBatch(slices.Concat(s.keys(), s.keys()), op)
	case op < 60:
		for _, key := range s.keys() {
			if s.want[key] += key; s.m.Add(key, key) != s.want[key] {
				s.Fatalf("Add(%#x) is not %d", key, s.want[key])
			}
		}
	case op < 72:
		s.deleteBatch(slices.Concat(s.keys(), s.keys()))
	case op < 90:
		s.remove(s.keys())
	case op < 102:
		s.lookUp(s.keys())
	case op < 112:
		if s.unseen == nil {
			s.iterate(int(s.byte() % 12))
		}
	case op < 115:
		s.m.Grow(int(s.byte()) << (s.byte() % 7))
	case op < 121:
		s.m.Shrink()
	case op < 123: // down to about as many as need no lines
		keys := slices.Sorted(maps.Keys(s.want))
		s.remove(keys[min(len(keys), int(s.byte()%12)):])
	case op < 126:
		if op == 123 {
			data, err := s.m.MarshalBinary()
			if clear(s.unseen); err != nil || s.m.UnmarshalBinary(data) != nil {
				s.Fatal("the map did not load again", err)
			}
		} else if old := s.m; s.unseen == nil {
			s.m = old.Clone()
			old.Clear()
		}
	case op == 126:
		keys := slices.Concat(s.keys(), s.keys(), s.keys())
		clear(s.want)
		clear(s.unseen)
		if err := s.m.Replace(keys, s.numbered(keys)); err != nil {
			s.Fatal(err)
		}
	default:
		s.m.Clear()
		clear(s.want)
		clear(s.unseen)
	}
	if s.m.Len() != len(s.want) {
		s.Fatalf("Len is %d; want %d", s.m.Len(), len(s.want))
	}
}

// startingHomes lie on both sides of each size at which the code changes its ways.
// A map starts nearly full, so that scripts also grow it across them.
var startingHomes = []int{0, 1, minHomes, 300, guestReach, largeHomes - 1, largeHomes, abi.CachedLines - abi.MarkMask, abi.CachedLines}

// replay also wants the same bytes in the table from every kernel, which holds the
// assembly to the Go form slot for slot.
func replay(t *testing.T, script []byte) {
	var reference *Map
	for _, kernel := range kernels.Available() {
		s := &mapModel{T: t, want: map[uint64]uint64{}, script: script}
		homes, load := startingHomes[s.byte()%uint64(len(startingHomes))], []float64{defaultLoad, defaultLoad, 0.5, 1}[s.byte()%4]
		capacity := int(float64(homes*abi.SlotsPerLine) * load)
		s.m = seeded(t, capacity, MapConfig{Seed: s.byte(), Load: load, Tuning: Tuning{Kernel: kernel}})
		s.used = generate("random", max(capacity-2*int(s.byte()), 0))
		s.m.PutBatch(s.used, s.numbered(s.used))
		for steps := 0; len(s.script) > 0; steps++ {
			if s.step(); len(s.m.t.Lines) < 1000 || steps%8 == 0 {
				checkInvariants(t, s.m)
			}
		}
		checkInvariants(t, s.m)
		s.lookUp(s.used)
		s.iterate(0)
		if reference == nil {
			reference = s.m
		} else if !bytes.Equal(s.m.t.memory, reference.t.memory) || s.m.t.Writes != reference.t.Writes {
			t.Fatalf("the table of %v is not that of generic", kernel)
		}
	}
}

func script(seed byte, n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b)
	return b
}

func TestMapAgainstGoMap(t *testing.T) {
	t.Parallel()
	rounds := 1
	if slow.Wanted() {
		rounds = 4
	}
	for seed := range byte(rounds * len(startingHomes)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { replay(t, append([]byte{seed}, script(seed, 500)...)) })
	}
}

func FuzzMap(f *testing.F) {
	for size := range byte(len(startingHomes)) {
		f.Add(append([]byte{size}, script(100+size, 60)...))
	}
	f.Fuzz(func(t *testing.T, script []byte) { replay(t, script[:min(len(script), 300)]) })
}

// Each change comes at the first key and again in mid-loop, with keys that stay throughout.
func TestIterationSurvivesEveryChange(t *testing.T) {
	changes := map[string]func(m *Map, others []uint64){
		"growth":   func(m *Map, others []uint64) { m.Grow(3 * m.capacity()); m.PutBatch(others, others) },
		"new hash": func(m *Map, _ []uint64) { m.Grow(20); m.rehash(int(m.t.Homes)) },
		"shrink": func(m *Map, others []uint64) {
			for _, key := range others {
				m.Delete(key)
			}
			m.Shrink()
		},
	}
	for name, change := range changes {
		for _, n := range []int{2, abi.Few, abi.Few + 1, 500, 2 * largeHomes} {
			for _, at := range []int{1, 2, n / 2} {
				keys, m, seen := generate("random", 2*n), seeded(t, 0, MapConfig{}), map[uint64]int{}
				m.PutBatch(keys, keys)
				for key := range m.All() {
					if seen[key]++; len(seen) == at {
						change(m, keys[n:])
					}
				}
				for i, key := range keys {
					if seen[key] > 1 || i < n && seen[key] == 0 {
						t.Fatalf("%s at key %d of %d: key %d came %d times", name, at, 2*n, i, seen[key])
					}
				}
			}
		}
	}
}
