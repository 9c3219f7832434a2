//go:build linux || darwin

package results

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// lock reports false only if another process holds the file. A file system with
// no locks is used without.
func lock(f *os.File) bool {
	return !errors.Is(unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
}
