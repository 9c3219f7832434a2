package ramcheck

import (
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
	"github.com/sstperf/sstperf/kernels"
)

// Reads is how many lines a call of Chase or Gather reads.
const Reads = 1 << 19

const wordsPerLine = abi.LineBytes / 8

// A congruential generator with these has full period modulo any power of two,
// since the multiplier is 1 mod 4 and the increment odd.
const multiplier, increment = 6364136223846793005, 1442695040888963407

// A Set is memory in which each line names the next of a cycle through all.
type Set struct {
	bytes []byte
	words []uint64
	// Where Chase and Gather have got to.
	at, state uint64
	// Plain and Prefetched are how many lines each has read so far.
	Plain, Prefetched int
}

// NewSet takes a power of two of bytes.
func NewSet(size int) *Set {
	w := &Set{bytes: pages.Alloc(size, true)}
	w.words = pages.As[uint64](w.bytes)
	lines := uint64(size / abi.LineBytes)
	for i := range lines {
		w.words[i*wordsPerLine] = (i*multiplier + increment) % lines * wordsPerLine
	}
	return w
}

// Chase reads lines one after another: each address is the last line's content.
func (w *Set) Chase() {
	at := w.at
	for range Reads {
		at = w.words[at]
	}
	w.at = at
	w.Plain += Reads
}

// Gather reads lines whose addresses are known in advance, behind the kernels'
// own prefetch. It makes them up as it goes, since a list would be memory traffic too.
func (w *Set) Gather() {
	const step, ring = 16, 128
	var walks [ring]uint64
	var sum uint64
	state, lastLine := w.state, uint64(len(w.words)/wordsPerLine-1)
	for i := 0; i < Reads; i += step {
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
	w.Prefetched += Reads
}
