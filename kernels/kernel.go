// Package kernels chooses the code that runs the tables' batch operations.
//
// The kernels form a ladder that separates the gain of prefetching from the
// gain of vectors:
//
//	generic   Go; the only one under -tags purego and on other architectures
//	scalar    assembly: general registers and prefetch
//	avx2      AMD64, 4 keys at a time
//	avx512    AMD64, 8 keys at a time
//	neon      ARM64, 4 keys at a time
//
// GODEBUG's switches, such as cpu.avx512f=off, take a kernel away. Under the race
// detector every kernel runs the Go code, so that races are reported.
//
// Programs use this package to name a Kernel in a table's options.
package kernels

import "github.com/sstperf/sstperf/internal/kernel"

// A Kernel is one implementation of the batch operations. Every Kernel that a
// program can obtain runs on this CPU. The zero Kernel stands for Best.
type Kernel kernel.Kernel

// Best returns the fastest kernel that this CPU can run.
func Best() Kernel { return Kernel(kernel.Best()) }

// Available returns the kernels that this CPU can run, from generic to Best.
func Available() []Kernel {
	var all []Kernel
	for _, k := range kernel.Available() {
		all = append(all, Kernel(k))
	}
	return all
}

// ByName returns the kernel with that name, or Best for "auto". It is an error
// if this CPU or this build lacks it.
func ByName(name string) (Kernel, error) {
	k, err := kernel.ByName(name)
	return Kernel(k), err
}

// String returns the kernel's name.
func (k Kernel) String() string { return kernel.Kernel(k).String() }

// Prefetches reports whether the kernel can prefetch. Go code cannot.
func (k Kernel) Prefetches() bool { return kernel.Kernel(k).Prefetches() }
