//go:build unix

// Package guard gives tests memory with an unreadable page on each side, so
// that a kernel which strays outside a slice faults.
package guard

import (
	"os"
	"sync"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/sstperf/sstperf/internal/pages"
)

// Copy returns a copy of s that touches a guard page at its end or its start.
func Copy[T any](t testing.TB, s []T, atEnd bool) []T {
	t.Helper()
	var element T
	size, page := len(s)*int(unsafe.Sizeof(element)), os.Getpagesize()
	open := borrow(t, (size/page+1)*page)
	if atEnd && size > 0 {
		open = open[len(open)-size:]
	}
	guarded := pages.As[T](open[:size])
	copy(guarded, s)
	return guarded
}

// spare has the memory that tests have given back, by its size. New pages would each cost a fault.
var spare = struct {
	sync.Mutex
	bySize map[int][][]byte
}{bySize: map[int][][]byte{}}

// borrow returns whole pages between two guard pages, until the test ends.
func borrow(t testing.TB, size int) (open []byte) {
	spare.Lock()
	defer spare.Unlock()
	if free := spare.bySize[size]; len(free) > 0 {
		open = free[len(free)-1]
		spare.bySize[size] = free[:len(free)-1]
	} else {
		open = mapGuarded(t, size)
	}
	t.Cleanup(func() {
		spare.Lock()
		defer spare.Unlock()
		spare.bySize[size] = append(spare.bySize[size], open)
	})
	return open
}

func mapGuarded(t testing.TB, size int) []byte {
	page := os.Getpagesize()
	all, err := unix.Mmap(-1, 0, size+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	open := all[page : page+size]
	if err := unix.Mprotect(open, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	return open
}
