package tables

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/sstperf/sstperf/internal/abi"
)

// cachedBytes is how much of a file is in memory.
func cachedBytes(t testing.TB, f *MapFile) int {
	page := os.Getpagesize()
	present := make([]byte, (len(f.data)+page-1)/page)
	_, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&f.data[0])), uintptr(len(f.data)), uintptr(unsafe.Pointer(&present[0])))
	if errno != 0 {
		t.Skip("needs mincore: ", errno)
	}
	return (len(present) - bytes.Count(present, []byte{0})) * page
}

// evict drops a file from memory.
func evict(t testing.TB, f *MapFile) {
	must(t, unix.Madvise(f.data, unix.MADV_DONTNEED))
	file, err := os.Open(f.path)
	must(t, err)
	must(t, errors.Join(unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED), file.Close()))
	if cachedBytes(t, f) > 0 {
		t.Skip("needs a temporary folder on a disk")
	}
}

func savedAndOpen(t testing.TB, keys []uint64) *MapFile {
	path := filepath.Join(t.TempDir(), "saved")
	m, _ := BuildMap(keys, keys)
	must(t, m.Save(path))
	f, err := OpenMap(path)
	must(t, err)
	t.Cleanup(func() { must(t, f.Close()) })
	return f
}

func TestAColdFileCostsWhatIsRead(t *testing.T) {
	if testing.Short() {
		t.Skip("needs madvise, which an emulator drops")
	}
	keys := generate("random", 500_000)
	f := savedAndOpen(t, keys)
	lookUp := func(when string) {
		evict(t, f)
		hits := f.GetBatch(keys[:50], make([]uint64, 50), make([]bool, 50))
		if pages := cachedBytes(t, f) / os.Getpagesize(); hits != 50 || pages > 2*50 {
			t.Errorf("%s, %d hits read %d pages", when, hits, pages)
		}
	}
	lookUp("at first")
	must(t, f.Verify())
	lookUp("after Verify")
	if n := len(maps.Collect(f.All())); n != len(keys) {
		t.Errorf("All gave %d keys", n)
	}
	lookUp("after All")
}

// longestPause returns the longest that another goroutine waited to stop the world during work.
func longestPause(work func()) (longest time.Duration) {
	var done atomic.Bool
	go func() {
		work()
		done.Store(true)
	}()
	for !done.Load() {
		time.Sleep(200 * time.Microsecond)
		start := time.Now()
		runtime.ReadMemStats(new(runtime.MemStats))
		longest = max(longest, time.Since(start))
	}
	return longest
}

// A cold file of 257 MiB. The pauses should be no longer than with -tags purego, also
// where the file was warm a moment before.
func BenchmarkCold(b *testing.B) {
	keys := generate("random", 16_000_000)
	f := savedAndOpen(b, keys)
	values, found := make([]uint64, 100*abi.MaxGetKeys), make([]bool, 100*abi.MaxGetKeys)
	get := func(n int) {
		for _, key := range keys[:n] {
			f.Get(key)
		}
	}
	for _, op := range []struct {
		name string
		run  func()
	}{
		{"100 Get", func() { get(100) }},
		{"1024 Get", func() { get(1024) }},
		{"1024 GetBatch", func() { f.GetBatch(keys[:1024], values, found) }},
		{"Verify", func() { _ = f.Verify() }},
		{"All", func() {
			for _, value := range f.All() {
				sink += value
			}
		}},
	} {
		b.Run("op="+op.name, func(b *testing.B) {
			var pauses []time.Duration
			for b.Loop() {
				b.StopTimer()
				must(b, f.Verify())
				f.GetBatch(keys[:len(values)], values, found)
				evict(b, f)
				b.StartTimer()
				pauses = append(pauses, longestPause(op.run))
			}
			slices.Sort(pauses)
			b.ReportMetric(pauses[len(pauses)/2].Seconds()*1e3, "pause-ms")
			b.ReportMetric(float64(cachedBytes(b, f))/(1<<20), "MiB-read")
		})
	}
}
