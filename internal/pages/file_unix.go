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
