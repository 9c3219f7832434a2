package pages

import (
	"bytes"
	"runtime"
	"testing"
)

func TestAllocIsAlignedAndZero(t *testing.T) {
	for _, size := range []int{1, 63, 64, 65, 700, 5000, 40000, 5 << 20, 5 << 20} {
		for _, huge := range []bool{false, true} {
			b := Alloc(size, huge)
			if len(b) != size || gap(b, lineBytes) != 0 || bytes.Count(b, []byte{0}) != size {
				t.Fatalf("Alloc(%d, %v): length %d, %d bytes short of a line, or not zero", size, huge, len(b), gap(b, lineBytes))
			}
			for i := range b {
				b[i] = 1 // the next block may reuse this memory
			}
			runtime.GC()
		}
	}
}
