package tables

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/kernels"
)

// stackAfter returns the mean size of the stacks of goroutines that have each made the call, one at a time.
func stackAfter(call func()) uint64 {
	const goroutines = 64
	runtime.GC()
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // a collection shrinks stacks
	var before, after runtime.MemStats
	var ended sync.WaitGroup
	called, release := make(chan bool), make(chan bool)
	runtime.ReadMemStats(&before)
	for range goroutines {
		ended.Go(func() {
			call()
			called <- true
			<-release
		})
		<-called
	}
	runtime.ReadMemStats(&after)
	close(release)
	ended.Wait()
	return (max(after.StackInuse, before.StackInuse) - before.StackInuse) / goroutines
}

// Stacks double, so a mean below 12 KB is of stacks of 8 KB at most. The rest is what the runtime keeps at hand.
func TestABatchLeavesASmallStack(t *testing.T) {
	if abi.Race {
		t.Skip("the race detector makes frames larger")
	}
	const n = 600
	keys, values, found := make([]uint64, n), make([]uint64, n), make([]bool, n)
	texts, rows, tags := make([]string, n), make([]uint32, n), make([]uint8, n)
	for i := range keys {
		keys[i], texts[i] = uint64(i), fmt.Sprint("the text of key ", i)
	}
	for _, kernel := range []kernels.Kernel{kernels.Available()[0], kernels.Best()} {
		config := MapConfig{Tuning: Tuning{Kernel: kernel}}
		large, _ := NewMapWith(4*abi.CachedLines*abi.SlotsPerLine, config)
		for name, call := range map[string]func(){
			"a Map that grows": func() {
				m, _ := NewMapWith(0, config)
				m.PutBatch(keys, values)
				m.AddBatch(keys, nil, values)
				m.GetBatch(keys, values, found)
				m.GetBatch(values, values, found)
			},
			"a large Map": func() {
				large.PutBatch(keys, values)
				large.DeleteBatch(keys)
			},
			"a TextMap": func() {
				m, _ := NewTextMapWith(0, config)
				m.PutBatch(texts, values)
				m.AddBatch(texts, nil, values)
				m.GetBatch(texts, values, found)
				m.DeleteBatch(texts)
			},
			"a Dict": func() {
				var d Dict[string, uint64]
				d.PutBatch(texts, values)
				d.GetBatch(texts, values, found)
				d.DeleteBatch(texts)
			},
			"a Probing table": func() {
				table, _ := NewProbing(ProbingConfig{Slots: 4 * n, Transform: mix(8, 1), Tuning: config.Tuning})
				_, _ = table.InsertBatch(keys, rows, tags)
				table.LookupBatch(keys, rows, found)
				table.LookupTagBatch(keys, tags, rows, found)
			},
		} {
			if size := stackAfter(call); size >= 12<<10 {
				t.Errorf("%v: after the batches of %s, a stack has %d bytes", kernel, name, size)
			}
		}
	}
}
