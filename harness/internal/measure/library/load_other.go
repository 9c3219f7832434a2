//go:build !cgo || !unix

package library

import "errors"

var errUnsupported = errors.New("this sstperf cannot load a library, since it was built without cgo or for Windows; on Linux or macOS, install a C compiler and build it again with CGO_ENABLED=1")

// A Library is never opened in this build.
type Library struct{ Abilities }

// Open always fails.
func Open(string) (*Library, error) { return nil, errUnsupported }

// New always fails.
func (*Library) New(int) (Table, error) { return nil, errUnsupported }

// HeapBytes is 0, since there is no malloc.
func HeapBytes() int64 { return 0 }
