package tables

import (
	"iter"
	"math/bits"
)

// scattered yields the numbers below n once each, in steps of a fraction of the
// way round, given in units of 2^-64. Iterating a table in this order keeps any
// stretch of its keys from crowding one end of another table with the same hash.
func scattered(n int, start, fraction uint64) iter.Seq[int] {
	return func(yield func(int) bool) {
		width := bits.Len(uint(n - 1))
		step := fraction>>(64-width) | 1 // odd, so that it visits all of a power of two
		for i := range uint64(1) << width {
			if at := (start + i*step) & (1<<width - 1); at < uint64(n) && !yield(int(at)) {
				return
			}
		}
	}
}
