package tables

import (
	"runtime"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func threadTime() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now) // every Linux has that clock
	return time.Duration(now.Nano())
}

// The CPU time of the longest 64 writes, while a sized table that is full has its keys replaced three times.
func BenchmarkLongestWrite(b *testing.B) {
	const n, together = 2_000_000, 64
	texts := make([]string, 4*n)
	for i := range texts {
		texts[i] = churnedText(uint64(i))
	}
	type table struct {
		put    func(string, uint64)
		remove func(string) bool
	}
	for _, c := range []struct {
		name   string
		create func() table
	}{
		{"TextMap", func() table {
			m := NewTextMap(n)
			m.GrowTexts(44 * n)
			return table{m.Put, m.Delete}
		}},
		{"Dict", func() table {
			d := NewDict[string, uint64](n)
			return table{d.Put, d.Delete}
		}},
		{"gomap", func() table {
			m := make(map[string]uint64, n)
			return table{func(key string, value uint64) { m[key] = value }, func(key string) bool { delete(m, key); return true }}
		}},
	} {
		b.Run("table="+c.name, func(b *testing.B) {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			var ofRuns []time.Duration
			for b.Loop() {
				t, longest := c.create(), time.Duration(0)
				for _, text := range texts[:n] {
					t.put(text, 0)
				}
				for lo := n; lo < len(texts); lo += together {
					start := threadTime()
					for i := lo; i < lo+together; i++ {
						t.remove(texts[i-n])
						t.put(texts[i], 0)
					}
					longest = max(longest, threadTime()-start)
				}
				ofRuns = append(ofRuns, longest)
			}
			slices.Sort(ofRuns)
			b.ReportMetric(ofRuns[len(ofRuns)/2].Seconds()*1000, "longest-ms")
		})
	}
}
