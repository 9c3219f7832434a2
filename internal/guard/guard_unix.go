//go:build unix

// Package guard gives tests memory with an unreadable page on each side, so
// that a kernel which strays outside a slice faults.
package guard

import (
	"os"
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
	inner := (size/page + 1) * page
	all, err := unix.Mmap(-1, 0, inner+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(all) })
	open := all[page : page+inner]
	if err := unix.Mprotect(open, unix.PROT_READ|unix.PROT_WRITE); err != nil {
		t.Fatal(err)
	}
	if atEnd && size > 0 {
		open = open[inner-size:]
	}
	guarded := pages.As[T](open[:size])
	copy(guarded, s)
	return guarded
}
