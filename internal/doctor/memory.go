package doctor

import (
	"time"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
	"github.com/sstperf/sstperf/kernels"
)

// reads is how many lines one measurement reads.
const reads = 1 << 19

const wordsPerLine = abi.LineBytes / 8

// A congruential generator with these has full period modulo any power of two,
// since the multiplier is 1 mod 4 and the increment odd.
const multiplier, increment = 6364136223846793005, 1442695040888963407

// A workingSet is memory in which each line names the next of a cycle through all.
type workingSet struct {
	bytes []byte
	words []uint64
	// Where chase and gather have got to.
	at, state uint64
}

// newWorkingSet takes a power of two of bytes.
func newWorkingSet(size int) *workingSet {
	w := &workingSet{bytes: pages.Alloc(size, true)}
	w.words = pages.As[uint64](w.bytes)
	lines := uint64(size / abi.LineBytes)
	for i := range lines {
		w.words[i*wordsPerLine] = (i*multiplier + increment) % lines * wordsPerLine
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

// gather reads lines whose addresses are known in advance, prefetching them. It
// makes them up as it goes, since a list would be memory traffic too.
func (w *workingSet) gather() {
	const step, ring = 16, 128
	var walks [ring]uint64
	var sum uint64
	state, lastLine := w.state, uint64(len(w.words)/wordsPerLine-1)
	for i := 0; i < reads; i += step {
		fresh := walks[i%ring:][:step]
		for j := range fresh {
			fresh[j] = abi.Walk((state+uint64(j))*multiplier>>32&lastLine*abi.SlotsPerLine, 0, 0)
		}
		state = state*multiplier + increment
		kernels.Best().Prefetch(&abi.Prefetch{Table: &w.bytes[0], Walks: fresh})
		for _, walk := range walks[(i+ring/2)%ring:][:step] {
			sum += w.words[abi.Position(walk)*(abi.SlotBytes/8)]
		}
	}
	w.state, w.at = state, sum%uint64(len(w.words)) // a line's start, and a use for the sum
}

// timeReads returns the median nanoseconds a read of work, after one warm-up.
func timeReads(work func()) float64 {
	var times [4]float64
	for i := range times {
		start := time.Now()
		work()
		times[i] = float64(time.Since(start)) / reads
	}
	a, b, c := times[1], times[2], times[3]
	return max(min(a, b), min(max(a, b), c))
}
