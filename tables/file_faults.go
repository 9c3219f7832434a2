package tables

import (
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/kernels"
)

// Go's scheduler cannot interrupt assembly. A kernel that takes a page fault for each of
// a thousand keys would hold up the collector, and so the whole program, until the disk
// has answered them all. So batches in a file run in Go, which can be stopped after any
// fault, until their speed shows that the pages are there.

// A faultWatch decides who runs the batches of one mapped file.
type faultWatch struct {
	// calm counts the keys since the last stall, up to warmKeys. It is then only
	// read, so readers do not contend for it.
	calm atomic.Int32
}

const (
	// warmKeys is how many keys must go by without a stall before the assembly runs.
	warmKeys = 4096
	// watchedKeys is the batch that can afford a look at the clock. Shorter ones get
	// one in proportion.
	watchedKeys = 256
	// probedKeys is how many keys of a batch are tried first, in case the pages have
	// been evicted or the traffic has moved on.
	probedKeys = 4
)

var (
	goKernel  = kernels.Available()[0]
	clockBase = time.Now()
)

// clock takes half the time of time.Now, since it reads only the monotonic clock.
func clock() time.Duration { return time.Since(clockBase) }

// stalled reports whether so many lookups took longer than any RAM would.
func stalled(elapsed time.Duration, keys int) bool {
	return elapsed > 20*time.Microsecond+time.Duration(keys)*250*time.Nanosecond
}

// getBatch runs a job on the kernel or in Go.
func (w *faultWatch) getBatch(k kernels.Kernel, job *abi.Get) {
	keys := len(job.Keys)
	warm := w.calm.Load() >= warmKeys
	if warm && rand.IntN(watchedKeys) >= keys {
		k.GetBatch(job)
		return
	}
	start := clock()
	if warm {
		touchHomes(job)
		warm = !stalled(clock()-start, probedKeys)
	}
	if !warm {
		k = goKernel
	}
	k.GetBatch(job)
	if stalled(clock()-start, keys) {
		w.calm.Store(0)
	} else if !warm {
		w.calm.Add(int32(keys))
	}
}

// touchHomes reads the homes of a few keys, spread over the job.
func touchHomes(job *abi.Get) {
	var sum uint64
	for i := range probedKeys {
		key := job.Keys[(i+1)*len(job.Keys)/probedKeys-1]
		home, _ := job.Split(abi.Scramble(key, job.Salt))
		sum += job.Lines[home].Words[0]
	}
	runtime.KeepAlive(sum)
}
