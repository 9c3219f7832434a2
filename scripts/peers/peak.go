package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// The peak memory of growth is measured in a process of its own, with the collector on,
// so that it is what a program would see.
const peakCommand = "peak"

// leastPeaked is the size from which a table outweighs the noise in a process's memory.
const leastPeaked = 4 << 20

// printPeak prints the most bytes a key that were ever resident once the table had a
// quarter of its keys. That spans a whole cycle of growth, wherever in one n falls.
func printPeak(name string, n int) {
	before, most, table := peakResident(), 0.0, makers[slices.Index(names(makers), name)].make(0)
	for i := range n {
		if table.put(scrambled(i), 0); i >= n/4 && i%(1<<15) == 0 {
			most = max(most, float64(peakResident()-before)/float64(i))
		}
	}
	if before > 0 {
		fmt.Println(most)
	}
}

// scrambled is the ith of an endless list of distinct numbers that look random.
func scrambled(i int) uint64 {
	x := uint64(i) * 0x9e3779b97f4a7c15
	x = (x ^ x>>31) * 0xbf58476d1ce4e5b9
	return x ^ x>>29
}

// peakResident is 0 where the system does not say.
func peakResident() (bytes int64) {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(rest, &bytes)
	return bytes << 10
}
