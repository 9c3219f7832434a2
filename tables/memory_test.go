package tables

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
	"github.com/sstperf/sstperf/internal/slow"
)

func allocatesNothing(t *testing.T, work func()) {
	t.Helper()
	if abi.Race {
		t.Skip("under the race detector, sync.Pool drops scratch buffers at random")
	}
	if n := testing.AllocsPerRun(10, work); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// peakOf returns the most bytes that work had in use beyond those before it. It looks each time that a
// table or an arena is about to be allocated, since only then can much be added.
func peakOf(work func()) int {
	inUse := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	before, peak := inUse(), 0
	pages.BeforeAlloc = func(size int) {
		if size > workingBytes/4 {
			peak = max(peak, inUse()-before+size)
		}
	}
	defer func() { pages.BeforeAlloc = nil }()
	work()
	return max(peak, inUse()-before)
}

// workingBytes is what a bulk call may take besides what the docs give for each key.
const workingBytes = 2 << 20

// rowOrders give the number of the key in each of so many rows.
var rowOrders = []struct {
	name  string
	keyOf func(rng *rand.Rand, row, rows int) int
}{
	{"distinct", func(_ *rand.Rand, row, _ int) int { return row }},
	{"one repeat", func(_ *rand.Rand, row, _ int) int { return max(row, 1) }},
	{"sorted repeats", func(_ *rand.Rand, row, _ int) int { return row / 6 }},
	{"shuffled repeats", func(rng *rand.Rand, _, rows int) int { return rng.IntN(rows / 6) }},
	{"skewed", func(rng *rand.Rand, row, _ int) int { return row * bit(rng.IntN(5) == 0) }},
	{"repeats, then distinct", func(_ *rand.Rand, row, rows int) int { return max(row, rows/2) }},
}

// forEachOrder passes rows in each order, and how many keys they have.
func forEachOrder(t *testing.T, rows int, test func(t *testing.T, numbers []uint64, distinct int)) {
	slow.Test(t, "collects garbage hundreds of times")
	for seed, order := range rowOrders {
		rng := rand.New(rand.NewPCG(uint64(seed), 30))
		rows := rows + rng.IntN(rows/2)
		numbers := keysBy(rows, func(row uint64) uint64 { return uint64(order.keyOf(rng, int(row), rows)) })
		t.Run(order.name, func(t *testing.T) { test(t, numbers, len(slices.Compact(slices.Sorted(slices.Values(numbers))))) })
	}
}

func atMost(t *testing.T, what string, got, want int) {
	t.Helper()
	if got > want {
		t.Errorf("%s is %d bytes; want at most %d", what, got, want)
	}
}

func TestMapsKeepTheirBoundsOnMemory(t *testing.T) {
	forEachOrder(t, 200_000, func(t *testing.T, keys []uint64, distinct int) {
		for name, write := range map[string]func(m *Map){
			"PutBatch": func(m *Map) { m.PutBatch(keys, keys) },
			"AddBatch": func(m *Map) { m.AddBatch(keys, nil, nil) },
		} {
			m := seeded(t, 0, MapConfig{})
			atMost(t, "the peak of "+name, peakOf(func() { write(m) }), 45*distinct+workingBytes)
			atMost(t, "the result of "+name, m.Stats().Bytes, 27*distinct)

			m.Shrink()
			full := m.Stats().Bytes
			atMost(t, "what "+name+" allocates to overwrite a full map", allocated(func() { write(m) }), workingBytes/4)
			atMost(t, "the map after that", m.Stats().Bytes, full)
			atMost(t, "what DeleteBatch allocates", allocated(func() { m.DeleteBatch(keys) }), workingBytes/4)
		}

		m, buildPeak := seeded(t, 0, MapConfig{}), 17*(len(keys)+distinct)+workingBytes
		atMost(t, "the peak of Replace", peakOf(func() { must(t, m.Replace(keys, keys)) }), buildPeak)
		atMost(t, "the result of Replace", m.Stats().Bytes, 27*distinct)
		atMost(t, "the peak of BuildMap", peakOf(func() { m, _ = BuildMap(keys, keys) }), buildPeak)
		atMost(t, "the result of BuildMap, without its spill", len(m.t.memory), len(NewMap(distinct).t.memory)*1001/1000+64)
	})
}

func TestTextMapsKeepTheirBoundsOnMemory(t *testing.T) {
	for _, size := range []struct{ rows, length int }{{120_000, 12}, {20_000, 260}, {20_000, 1000}} {
		t.Run(fmt.Sprint(size.length, " bytes"), func(t *testing.T) {
			forEachOrder(t, size.rows, func(t *testing.T, numbers []uint64, distinct int) {
				textBounds(t, numbers, distinct, size.length)
			})
		})
	}
}

func textBounds(t *testing.T, numbers []uint64, distinct, length int) {
	keys, padding := make([]string, len(numbers)), strings.Repeat("x", length-8)
	for i, number := range numbers {
		keys[i] = fmt.Sprintf("%08d", number) + padding
	}
	records := distinct * recordBytes(length, false)
	arenaPeak := records*5/2 + workingBytes

	for name, write := range map[string]func(m *TextMap){
		"PutBatch": func(m *TextMap) { m.PutBatch(keys, numbers) },
		"AddBatch": func(m *TextMap) { m.AddBatch(keys, nil, nil) },
	} {
		m, _ := NewTextMapWith(0, MapConfig{Seed: 1})
		atMost(t, "the peak of "+name, peakOf(func() { write(m) }), 45*distinct+arenaPeak)
		atMost(t, "the result of "+name, m.Stats().Bytes, 27*distinct+records*5/4+1<<20)
		atMost(t, "what "+name+" allocates to overwrite", allocated(func() { write(m) }), workingBytes/4)
	}

	m, _ := NewTextMapWith(0, MapConfig{Seed: 1})
	buildPeak := 17*(len(keys)+distinct) + arenaPeak
	atMost(t, "the peak of Replace", peakOf(func() { must(t, m.Replace(keys, numbers)) }), buildPeak)
	atMost(t, "the result of Replace", m.Stats().Bytes, 27*distinct+records*5/4+1<<20)
	atMost(t, "the peak of BuildTextMap", peakOf(func() { m, _ = BuildTextMap(keys, numbers) }), buildPeak)
	smallest := len(NewMap(distinct).t.memory) + records
	atMost(t, "the result of BuildTextMap, without its spill", len(m.index.t.memory)+cap(m.arena.bytes), smallest*1001/1000+128)
	atMost(t, "what DeleteBatch allocates", allocated(func() { m.DeleteBatch(keys) }), workingBytes/4)
}
