//go:build !linux

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
)

func openTmpfile(string, fs.FileMode) (*os.File, error) { return nil, errors.ErrUnsupported }

func linkTmpfile(*os.File, string) error { return errors.ErrUnsupported }

// syncAround is the nearest to a sync of the folder: most journals commit in order.
func syncAround(f *os.File) error { return f.Sync() }
