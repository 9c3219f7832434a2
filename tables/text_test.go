package tables

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/slow"
	"github.com/sstperf/sstperf/kernels"
)

// textModel runs random operations against a TextMap and Go's map.
type textModel struct {
	*testing.T
	*rand.Rand
	m            *TextMap
	want, unseen map[string]uint64
}

// key draws from few enough texts that they come up again. Many share their head, so
// that with a cut hash they share their key, and some differ only in zeros at the end.
func (s *textModel) key() string {
	n := s.IntN(150)
	switch s.IntN(200) / 30 {
	case 0:
		return strings.Repeat("\x00", n%20)
	case 1:
		return fmt.Sprint(n)
	case 2:
		return "\xff\xfe" + strings.Repeat("é", n)
	case 6:
		if n < 12 {
			return strings.Repeat("x", longText-4+n/2) + fmt.Sprint(n%2)
		}
	}
	return fmt.Sprint("same head", n)
}

func (s *textModel) keys() []string {
	keys := make([]string, s.IntN([]int{4, 40, indexBlock + 40}[s.IntN(3)]))
	for i := range keys {
		keys[i] = s.key()
	}
	return keys
}

func (s *textModel) valuesFor(keys []string) []uint64 {
	values := make([]uint64, len(keys))
	for i, key := range keys {
		values[i] = s.Uint64()
		s.want[key] = values[i]
	}
	return values
}

func (s *textModel) iterate(steps int) {
	s.unseen = maps.Clone(s.want)
	seen := map[string]bool{}
	for key, value := range s.m.All() {
		if v, ok := s.want[key]; !ok || v != value || seen[key] {
			s.Fatalf("All yielded %.40q, which is wrong, deleted or repeated", key)
		}
		delete(s.unseen, key)
		if seen[key] = true; steps > 0 && s.IntN(10) == 0 {
			steps--
			s.step()
		}
	}
	if len(s.unseen) > 0 {
		s.Fatalf("All missed %d keys", len(s.unseen))
	}
	s.unseen = nil
}

func (s *textModel) step() {
	keys := s.keys()
	switch op := s.IntN(100); {
	case op < 15:
		for i, value := range s.valuesFor(keys) {
			s.m.Put(keys[i], value)
		}
	case op < 25:
		s.m.PutBatch(keys, s.valuesFor(keys))
	case op < 30:
		deltas, want := make([]uint64, len(keys)), make([]uint64, len(keys))
		for i, key := range keys {
			deltas[i] = s.Uint64()
			s.want[key] += deltas[i]
			want[i] = s.want[key]
		}
		if s.m.AddBatch(keys, deltas, deltas); !slices.Equal(deltas, want) {
			s.Fatal("AddBatch gave wrong sums")
		}
	case op < 35:
		for _, key := range keys {
			want, present := s.want[key]
			if got, found := s.m.GetOrPut(key, 0); got != want || found != present || s.m.Add(key, 3) != want+3 {
				s.Fatalf("GetOrPut or Add of %.40q is wrong", key)
			}
			s.want[key] += 3
		}
	case op < 50:
		before := len(s.want)
		for _, key := range keys {
			delete(s.want, key)
			delete(s.unseen, key)
		}
		if got := s.m.DeleteBatch(keys); got != before-len(s.want) {
			s.Fatalf("DeleteBatch gave %d; want %d", got, before-len(s.want))
		}
	case op < 65:
		for _, key := range keys {
			if _, present := s.want[key]; s.m.Delete(key) != present {
				s.Fatalf("Delete(%.40q) is not %v", key, present)
			}
			delete(s.want, key)
			delete(s.unseen, key)
		}
	case op < 80:
		values, found := slices.Repeat([]uint64{7}, len(keys)), make([]bool, len(keys))
		hits := s.m.GetBatch(keys, values, found)
		for i, key := range keys {
			want, present := s.want[key]
			if got, ok := s.m.GetBytes([]byte(key)); got != want || ok != present || values[i] != want || found[i] != present {
				s.Fatalf("%.40q gave %d, %v and %d, %v; want %d, %v", key, got, ok, values[i], found[i], want, present)
			}
			hits -= bit(present)
		}
		if hits != 0 {
			s.Fatal("GetBatch miscounted")
		}
	case op < 88:
		if s.unseen == nil {
			s.iterate(s.IntN(6))
		}
	case op < 93:
		s.m.Shrink()
	case op < 95:
		s.m.Grow(len(keys) * 10)
	case op < 98:
		if old := s.m; s.unseen == nil {
			s.m = old.Clone()
			old.Clear()
		}
	default:
		clear(s.want)
		clear(s.unseen)
		if err := s.m.Replace(keys, s.valuesFor(keys)); err != nil {
			s.Fatal(err)
		}
	}
	if dead, err := s.m.check(); err != nil || dead != s.m.arena.dead || s.m.Len() != len(s.want) {
		s.Fatalf("%v; %d bytes are dead, not %d; %d keys, not %d", err, dead, s.m.arena.dead, s.m.Len(), len(s.want))
	}
}

func TestTextMapAgainstGoMap(t *testing.T) {
	t.Parallel()
	for seed, kernel := range slices.Repeat(kernels.Available(), 2) {
		for _, bitsKept := range []int{64, 3, 0} {
			t.Run(fmt.Sprint(kernel, "/", bitsKept), func(t *testing.T) {
				m := &TextMap{seed: uint64(2*seed + 1), ignored: math.MaxUint64 << bitsKept}
				m.index.config = MapConfig{Seed: 1, Tuning: Tuning{Kernel: kernel}}
				s := &textModel{T: t, Rand: rand.New(rand.NewPCG(uint64(seed), uint64(bitsKept))), m: m, want: map[string]uint64{}}
				for range 50 + 150*bit(slow.Wanted()) {
					s.step()
				}
				s.iterate(0)
			})
		}
	}
}

func text(i int) string { return fmt.Sprintf("key:%016x", uint64(i)*0x9e3779b97f4a7c15) }

func texts(n int) (keys []string, values []uint64) {
	for i := range n {
		keys, values = append(keys, text(i)), append(values, uint64(i))
	}
	return keys, values
}

// It is large enough for the lines and the records to be prefetched.
func TestLargeTextMap(t *testing.T) {
	const n = 60000
	keys, values := texts(2 * n)
	m, err := BuildTextMap(keys[:n], values[:n])
	got, found := make([]uint64, 2*n), make([]bool, 2*n)
	if err != nil || m.GetBatch(keys, got, found) != n || !slices.Equal(got[:n], values[:n]) || slices.Contains(found[n:], true) {
		t.Fatal("the answers are wrong", err)
	}
	if each := float64(m.Stats().Bytes) / n; each > 37 {
		t.Errorf("%.2f bytes for a key of 20", each)
	}
	lines := 0
	for _, key := range keys[:n] {
		m.Trace(key, func(offset int) { lines += bit(offset > m.index.Stats().Bytes) })
	}
	if lines < n || lines > n*135/100 {
		t.Errorf("%d hits read %d lines of records", n, lines)
	}
	if _, err := BuildTextMap(keys, values[1:]); err == nil {
		t.Error("unequal lengths were accepted")
	}
}

func TestTextChurnDoesNotGrow(t *testing.T) {
	const n = 5000
	m := NewTextMap(n)
	for i := range 40 * n {
		m.Delete(text(i - n))
		if m.Put(text(i), 1); m.Stats().Bytes > 64*n {
			t.Fatalf("%d bytes after %d inserts", m.Stats().Bytes, i)
		}
	}
	for key := range m.All() {
		m.Delete(key)
	}
	if m.Shrink(); m.Stats().Bytes != 0 {
		t.Errorf("an empty map keeps %d bytes", m.Stats().Bytes)
	}
}

func TestTextLookupsDoNotAllocate(t *testing.T) {
	keys, values := texts(100)
	keys = append(keys, strings.Repeat("long", 500), "")
	m, _ := BuildTextMap(keys, append(values, 1, 2))
	long, found := []byte(keys[100]), make([]bool, len(keys))
	values = make([]uint64, len(keys))
	allocatesNothing(t, func() {
		var onStack [20]byte
		_, present := m.GetBytes(onStack[:copy(onStack[:], keys[5])])
		if _, ok := m.GetBytes(long); !ok || !present || m.GetBatch(keys, values, found) != len(keys) {
			t.Error("a key was not found")
		}
	})
}

func TestNilTextMapReadsAsEmpty(t *testing.T) {
	var m *TextMap
	m.Clear()
	m.Shrink()
	m.Trace("", func(int) { t.Error("a read was traced") })
	if _, ok := m.Get(""); ok || m.Len() != 0 || m.Delete("") || m.Clone() != nil || m.Stats().Bytes != 0 || len(maps.Collect(m.All())) != 0 ||
		m.GetBatch(make([]string, 40), make([]uint64, 40), make([]bool, 40)) != 0 {
		t.Error("a nil map is not empty")
	}
	if got := panicOf(func() { m.Put("", 1) }); !strings.Contains(got, "nil *TextMap") {
		t.Error(got)
	}
	m = new(TextMap)
	if m.startWrite(); panicOf(func() { m.Add("", 1) }) != concurrentWrites {
		t.Error("a write during another went on")
	}
}

// A repeat that the sample misses, or two texts with one key, undo a sorted build.
func TestASortedBuildOfTexts(t *testing.T) {
	for name, change := range map[string]func(m *TextMap, keys []string){
		"distinct":   func(*TextMap, []string) {},
		"one repeat": func(_ *TextMap, keys []string) { keys[3] = keys[1] },
		"one key": func(m *TextMap, keys []string) {
			m.ignored, keys[1], keys[3] = math.MaxUint64, "same head a", "same head b"
		},
		"long": func(_ *TextMap, keys []string) { keys[1] = strings.Repeat("x", 2*longText) },
	} {
		keys, values := texts(20000)
		m, want := new(TextMap), map[string]uint64{}
		for i := range keys {
			keys[i] = keys[i][4:] // so that their heads differ
		}
		change(m, keys)
		for i, key := range keys {
			want[key] = values[i]
		}
		must(t, m.Replace(keys, values))
		mustHold(t, m, want)
		if dead, err := m.check(); dead != 0 || err != nil {
			t.Errorf("%s: %d dead bytes, %v", name, dead, err)
		}
	}
}

// Get has a path of its own for each range of lengths, and must see a difference in any byte.
func TestTextsThatDifferInOneByte(t *testing.T) {
	for _, ignored := range []uint64{0, math.MaxUint64} { // with no hash, texts with one head share their key
		for length := range 20 {
			m, text := &TextMap{ignored: ignored}, "abcdefghijklmnopqrst"[:length]
			m.Put(text, 7)
			if got, ok := m.Get(text); got != 7 || !ok {
				t.Errorf("Get(%q) gave %d, %v; want 7, true", text, got, ok)
			}
			others := []string{text + "\x00"}
			for i := range length {
				others = append(others, text[:i]+"?"+text[i+1:], text[:i])
			}
			for _, other := range others {
				if _, ok := m.Get(other); ok {
					t.Errorf("Get(%q) found %q", other, text)
				}
			}
		}
	}
}

// churnedText is key i of an endless list, with 8 to 80 bytes.
func churnedText(i uint64) string {
	return fmt.Sprintf("%08x", i) + strings.Repeat("x", int(abi.Base(i, 1)%73))
}

func TestASizedTextMapNeverMovesUnderChurn(t *testing.T) {
	if testing.Short() {
		t.Skip("needs many keys")
	}
	const n = 400_000
	m := NewTextMap(n)
	m.GrowTexts(n * 44)
	first := &m.arena.bytes[0]
	for i := range uint64(4 * n) {
		if i >= n {
			m.Delete(churnedText(i - n))
		}
		m.Put(churnedText(i), i)
	}
	if _, err := m.check(); err != nil || first != &m.arena.bytes[0] {
		t.Errorf("%v; the texts have moved, and %d bytes are holes", err, m.arena.dead)
	}
}

// Each round's texts are longer than all holes.
func TestTextsStayWithinTheirBoundAsLengthsDrift(t *testing.T) {
	const n = 40_000
	var m TextMap
	text := func(i int) string { return fmt.Sprintf("%0*d", 100+i/n, i) }
	for i := range 5 * n {
		if i >= n {
			m.Delete(text(i - n))
		}
		m.Put(text(i), 0)
		if live := m.arena.live(); cap(m.arena.bytes) > live+live/4+1<<20+200 {
			t.Fatalf("%d bytes for texts of %d", cap(m.arena.bytes), live)
		}
	}
}
