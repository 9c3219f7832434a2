package doctor

import (
	"math/rand/v2"
	"time"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
	"github.com/sstperf/sstperf/kernels"
)

// reads is how many lines one measurement reads.
const reads = 1 << 19

const wordsPerLine = abi.LineBytes / 8

// A workingSet is memory in which each line names the next of a cycle through all.
type workingSet struct {
	bytes []byte
	words []uint64
	at    uint64
	walks []uint64
	rng   *rand.Rand
}

// newWorkingSet takes a power of two of bytes.
func newWorkingSet(size int) *workingSet {
	w := &workingSet{bytes: pages.Alloc(size, true), walks: make([]uint64, reads), rng: rand.New(rand.NewPCG(1, 2))}
	w.words = pages.As[uint64](w.bytes)
	lines := uint64(size / abi.LineBytes)
	for i := range lines {
		// A congruential generator of full period, since the multiplier is 1 mod 4
		// and the increment odd. No prefetcher follows it.
		w.words[i*wordsPerLine] = (i*6364136223846793005 + 1442695040888963407) % lines * wordsPerLine
	}
	return w
}

// chase reads lines one after another: each address is the last line's content.
func (w *workingSet) chase() {
	at := w.at
	for range reads {
		at = w.words[at]
	}
	w.at = at
}

// draw chooses the lines of the next gather.
func (w *workingSet) draw() {
	for i := range w.walks {
		w.walks[i] = abi.Walk(w.rng.Uint64N(uint64(len(w.words)/wordsPerLine))*abi.SlotsPerLine, 0, 0)
	}
}

// gather reads lines whose addresses are known in advance, prefetching them.
func (w *workingSet) gather() {
	const step, ahead = 16, 64
	var sum uint64
	for i := 0; i < reads; i += step {
		kernels.Best().Prefetch(&abi.Prefetch{Table: &w.bytes[0], Walks: w.walks[min(i+ahead, reads):min(i+ahead+step, reads)]})
		for _, walk := range w.walks[i : i+step] {
			sum += w.words[abi.Position(walk)*(abi.SlotBytes/8)]
		}
	}
	w.at = sum % uint64(len(w.words)) // a line's start, and a use for the sum
}

// timeReads returns the median nanoseconds a read of work, after one warm-up.
func timeReads(prepare, work func()) float64 {
	var times [4]float64
	for i := range times {
		prepare()
		start := time.Now()
		work()
		times[i] = float64(time.Since(start)) / reads
	}
	a, b, c := times[1], times[2], times[3]
	return max(min(a, b), min(max(a, b), c))
}
