//go:build unix && !aix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// markInUse takes a lock, which ends with the process. Where there are no locks,
// isAbandoned gets none either, and leaves the draft alone.
func markInUse(f *os.File) { _ = unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB) }

func isAbandoned(in folder, info fs.FileInfo) bool {
	if info.Size() == 0 && isRecent(info) { // its writer may be about to lock it
		return false
	}
	f, err := in.open(info.Name(), os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }() // it was only locked
	return unix.Flock(int(f.Fd()), unix.LOCK_SH|unix.LOCK_NB) == nil
}

// renameOpen leaves the file open, and so locked.
func (d *draft) renameOpen(to string) error { return d.in.rename(d.name, to) }

func syncFolder(in folder, member *os.File) error {
	dir, err := in.open(".", os.O_RDONLY, 0)
	if err != nil { // a folder may be writable and yet not readable
		return syncAround(member)
	}
	defer func() { _ = dir.Close() }() // it was only synced
	err = dir.Sync()
	if errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil // this file system has no such step
	}
	return err
}
