//go:build linux

package main

import (
	"fmt"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/kernels"
	"github.com/sstperf/sstperf/perf"
	"github.com/sstperf/sstperf/tables"
)

// kernelInstructions counts the instructions of each kernel for a key.
func kernelInstructions() error {
	const n, shapes, repeats = 1024, 8, 50
	counters, err := perf.Open("instructions")
	if err != nil {
		return err
	}
	defer counters.Close()
	perKey := func(work func()) float64 {
		count, _ := counters.Measure(func() {
			for range repeats {
				work()
			}
		}).Get("instructions")
		return count / (n * repeats)
	}

	keys := make([]uint64, 100*n) // a map large enough to be prefetched
	for i := range keys {
		keys[i] = abi.Base(uint64(i), 1)
	}
	job := abi.Shape{Keys: keys[:n], Tags: make([]uint8, n), Words: make([]uint64, shapes*n), Walks: make([]uint64, shapes*n), Homes: 5000, K: shapes, Stride: n}
	found, candidates := make([]bool, n), map[string]float64{}
	fmt.Printf("%-20s %13s %11s %9s\n", "instructions a key", "ShapeAll K=8", "ShapeTagged", "GetBatch")
	for _, k := range kernels.Available() {
		m, err := tables.NewMapWith(0, tables.MapConfig{Seed: 1, Tuning: tables.Tuning{Kernel: k}})
		if err == nil {
			err = m.Replace(keys, keys)
		}
		if err != nil {
			return err
		}
		candidates[k.String()] = perKey(func() { k.ShapeAll(&job) })
		fmt.Printf("%-20v %13.1f %11.1f %9.1f\n", k, candidates[k.String()],
			perKey(func() { k.ShapeTagged(&job) }), perKey(func() { m.GetBatch(keys[:n], job.Words, found) }))
	}
	if ratio := candidates["neon"] / candidates["generic"]; !(ratio > 0 && ratio <= 2.0/3) {
		return fmt.Errorf("neon takes %.2f of generic's instructions for candidates; want at most two thirds", ratio)
	}
	return nil
}
