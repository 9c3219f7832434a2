//go:build !linux

package callgrind

import (
	"errors"
	"os"
)

// NamelessFile needs Linux, as Callgrind does.
func NamelessFile() (*os.File, error) { return nil, errors.ErrUnsupported }
