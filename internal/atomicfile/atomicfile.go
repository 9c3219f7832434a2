// Package atomicfile replaces a file in one step: a reader, or the machine after a
// crash, finds the old content or the new, whole.
//
// The content goes to a draft in the same folder, which takes the old file's rights,
// reaches the disk, and is then renamed over it.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// ErrNotOrdinary is the error for a folder, a device, a pipe or a socket.
var ErrNotOrdinary = errors.New("it is not an ordinary file")

// ErrMounted is the error for a file that is mounted by itself, as in many containers.
var ErrMounted = errors.New("it is mounted by itself, so it cannot be replaced; mount its folder instead")

// Write replaces or creates the file that opening path for writing would.
func Write(path string, write func(io.Writer) error) error {
	t, err := resolve(path)
	if err != nil {
		return err
	}
	defer t.close()
	removeAbandonedDrafts(t.in)

	// A new file gets the rights that the umask and the folder give it. A replacement
	// is private until it has the old file's.
	mode := fs.FileMode(0o666)
	if t.old != nil {
		mode = 0o600
	}
	d, err := newDraft(t.in, mode)
	if err != nil {
		return err
	}
	defer d.close()
	if t.old != nil {
		if err := copyRights(d.file, t.old); err != nil {
			return err
		}
	}
	if err := write(d.file); err != nil {
		return err
	}
	if err := d.file.Sync(); err != nil {
		return err
	}
	if err := d.renameTo(t.name); err != nil {
		return err
	}
	if err := syncFolder(t.in, d.file); err != nil {
		return fmt.Errorf("the file was written, but a crash could still undo that: %w", err)
	}
	return nil
}
