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
	"os"
	"path/filepath"
)

// ErrNotOrdinary is the error for a folder, a device, a pipe or a socket.
var ErrNotOrdinary = errors.New("it is not an ordinary file")

// Write replaces or creates the file that opening path for writing would.
func Write(path string, write func(io.Writer) error) error {
	target, old, err := resolve(path)
	if err != nil {
		return err
	}
	folder := filepath.Dir(target)
	removeAbandonedDrafts(folder)

	// A new file gets the rights that the umask and the folder give it. A replacement
	// is private until it has the old file's.
	mode := fs.FileMode(0o666)
	if old != nil {
		mode = 0o600
	}
	d, err := newDraft(folder, mode)
	if err != nil {
		return err
	}
	defer d.close()
	if old != nil {
		if err := copyRights(d.file, target, old); err != nil {
			return err
		}
	}
	if err := write(d.file); err != nil {
		return err
	}
	if err := d.file.Sync(); err != nil {
		return err
	}
	if err := d.renameTo(target); err != nil {
		return err
	}
	if err := syncFolder(folder, d.file); err != nil {
		return fmt.Errorf("the file was written, but a crash could still undo that: %w", err)
	}
	return nil
}

// resolve returns the path, free of links, of the file that path leads to, and what
// is there now, or nil.
func resolve(path string) (target string, old fs.FileInfo, err error) {
	// The kernel goes first. It refuses loops, and links that this user may not follow.
	reached, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		reached = nil
	case err != nil:
		return "", nil, err
	case !reached.Mode().IsRegular():
		return "", nil, ErrNotOrdinary
	}
	target, old, err = followLinks(path)
	switch {
	case err != nil:
		return "", nil, err
	case reached != nil && old == nil: // as with /proc/self/fd/3, once that file is deleted
		return "", nil, errors.New("it leads to a file that has no name to replace")
	case old != nil && !old.Mode().IsRegular():
		return "", nil, ErrNotOrdinary
	}
	return target, old, nil
}

// maxLinks ends a loop that was made after the kernel had looked.
const maxLinks = 255

// followLinks is filepath.EvalSymlinks for a path whose last file need not exist.
func followLinks(path string) (string, fs.FileInfo, error) {
	for range maxLinks {
		// Split does not clean the path, as Dir and Join do. Cleaning is wrong where
		// ".." follows a link.
		folder, name := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(folder + ".")
		if err != nil {
			return "", nil, err
		}
		path = filepath.Join(folder, name)
		info, err := os.Lstat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return path, nil, nil
		case err != nil:
			return "", nil, err
		case info.Mode()&fs.ModeSymlink == 0:
			return path, info, nil
		}
		if path, err = os.Readlink(path); err != nil {
			return "", nil, err
		}
		path = startingIn(folder, path)
	}
	return "", nil, errors.New("too many levels of symbolic links")
}

// startingIn returns a path for the text of a link that lies in folder.
func startingIn(folder, link string) string {
	switch {
	case filepath.IsAbs(link):
		return link
	case link != "" && os.IsPathSeparator(link[0]): // on Windows, the root of the link's drive
		return filepath.VolumeName(folder) + link
	}
	return folder + string(filepath.Separator) + link
}
