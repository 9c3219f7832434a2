package tables

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"runtime"
	"runtime/debug"
	"strconv"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
)

type fiveTuple struct {
	from, to [16]byte
	ports    [2]uint16
	protocol uint32
}

// putHeapOnHugePages gives Go's map the pages that ours ask for. Advice stays on its part of the heap.
func putHeapOnHugePages() {
	runtime.KeepAlive(pages.Alloc(min(3<<30, math.MaxInt/4), true))
	debug.FreeOSMemory()
}

// Go's map is about its fullest at 3.3M keys, and has just doubled at 3.8M. Use -benchtime 5x or more.
func BenchmarkDict(b *testing.B) {
	putHeapOnHugePages()
	address := func(i uint64) [16]byte {
		return [16]byte{0x20, 1, 12: byte(i), byte(i >> 8), byte(i >> 16), byte(i >> 24)}
	}
	for _, n := range []int{5000, 3_300_000, 3_800_000} {
		run := func(types string, measure func(*testing.B)) {
			b.Run(fmt.Sprintf("keys=%d/types=%s", n, types), measure)
		}
		run("uint64-48B", func(b *testing.B) { benchmarkDict[[6]uint64](b, n, func(i uint64) uint64 { return abi.Base(i, 1) }) })
		run("5tuple-16B", func(b *testing.B) {
			benchmarkDict[[2]uint64](b, n,
				func(i uint64) fiveTuple { return fiveTuple{address(i), address(0), [2]uint16{5000, 443}, 6} })
		})
		run("Addr-uint32", func(b *testing.B) {
			benchmarkDict[uint32](b, n, func(i uint64) netip.Addr { return netip.AddrFrom16(address(i)) })
		})
		run("string-int", func(b *testing.B) {
			benchmarkDict[int](b, n, func(i uint64) string { return strconv.FormatUint(abi.Base(i, 1), 36) })
		})
	}
}

// benchmarkDict asks with keys that are made anew, as a program's would be. Puts are of new keys into a sized table that
// was cleared, so neither side pays for page faults. Refs are of keys that are present. For those, Go's map has an update in place.
func benchmarkDict[V any, K comparable](b *testing.B, n int, key func(uint64) K) {
	keys, asked := make([]K, n), make([]K, 1<<20)
	for i := range keys {
		keys[i] = key(uint64(i))
	}
	for i := range asked {
		asked[i] = key(rand.Uint64N(uint64(n)))
	}
	ours, builtin := NewDict[K, V](n), make(map[K]V, n)
	values, found, refs := make([]V, 1024), make([]bool, 1024), make([]*V, 1024)
	over := func(name string, keys []K, setUp func(), call func([]K)) contender {
		return contender{name, func() (func(), int) {
			setUp()
			return inCalls(keys, call)
		}}
	}
	clearMap, nothing := func() { clear(builtin) }, func() {}
	inTurns(b,
		over("Put", keys, ours.Clear, func(keys []K) {
			for i, k := range keys {
				ours.Put(k, values[i])
			}
		}),
		over("PutBatch", keys, ours.Clear, func(keys []K) { ours.PutBatch(keys, values) }),
		over("gomap-put", keys, clearMap, func(keys []K) {
			for i, k := range keys {
				builtin[k] = values[i]
			}
		}),
		over("GetBatch", asked, nothing, func(keys []K) { ours.GetBatch(keys, values, found) }),
		over("Get", asked, nothing, func(keys []K) {
			for i, k := range keys {
				values[i], found[i] = ours.Get(k)
			}
		}),
		over("gomap-get", asked, nothing, func(keys []K) {
			for i, k := range keys {
				values[i], found[i] = builtin[k]
			}
		}),
		over("RefBatch", asked, nothing, func(keys []K) {
			ours.RefBatch(keys, refs)
			for i := range keys {
				*refs[i] = values[i]
			}
		}),
		over("gomap-update", asked, nothing, func(keys []K) {
			for i, k := range keys {
				builtin[k] = values[i]
			}
		}))
}
