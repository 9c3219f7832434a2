//go:build unix && !aix && !linux

package atomicfile

import "os"

// syncAround is the nearest to a sync of the folder: most journals commit in order.
func syncAround(file *os.File) error { return file.Sync() }
