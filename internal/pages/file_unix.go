//go:build unix

package pages

import (
	"os"

	"golang.org/x/sys/unix"
)

// MapFile returns the first size bytes of a file, read-only, until Unmap.
func MapFile(f *os.File, size int) ([]byte, error) {
	return unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
}

// Unmap takes what MapFile returned.
func Unmap(b []byte) error { return unix.Munmap(b) }

// ReadAhead says whether a fault in what MapFile returned should read the pages around it
// too, which can be many MiB. An error is dropped: the advice changes only the speed.
func ReadAhead(b []byte, on bool) {
	advice := unix.MADV_RANDOM
	if on {
		advice = unix.MADV_NORMAL
	}
	_ = unix.Madvise(b, advice)
}
