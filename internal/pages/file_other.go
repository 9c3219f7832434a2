//go:build !unix

package pages

import "os"

// MapFile reads the first size bytes of a file, since there is no mmap here.
func MapFile(f *os.File, size int) ([]byte, error) {
	b := Alloc(size, true)
	_, err := f.ReadAt(b, 0)
	return b, err
}

// Unmap leaves b to the collector.
func Unmap([]byte) error { return nil }

// ReadAhead has nothing to do, since all has been read.
func ReadAhead([]byte, bool) {}
