//go:build !linux

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// A folder is held by its absolute path, free of links, so it stays the same if the process
// changes its own. The working folder, before it is entered, has none.
type folder struct{ path string }

func workingFolder() folder { return folder{} }

// enter returns the folder that path leads to from this one.
func (f folder) enter(path string) (folder, error) {
	path, err := f.absolute(path + ".")
	if err != nil {
		return folder{}, err
	}
	path, err = filepath.EvalSymlinks(path)
	return folder{path}, err
}

// absolute cleans no path that the system would not. Cleaning is wrong where ".." follows a link.
func (f folder) absolute(path string) (string, error) {
	switch {
	case filepath.IsAbs(path):
		return path, nil
	case f.path == "" && runtime.GOOS == "windows":
		return filepath.Abs(path)
	case f.path == "":
		working, err := os.Getwd()
		return folder{working}.pathOf(path), err
	case os.IsPathSeparator(path[0]): // on Windows, the root of this folder's drive
		return filepath.VolumeName(f.path) + path, nil
	}
	return f.pathOf(path), nil
}

func (f folder) pathOf(name string) string { return f.path + string(filepath.Separator) + name }

func (folder) close() {}

func (f folder) open(name string, flags int, mode fs.FileMode) (*os.File, error) {
	return os.OpenFile(f.pathOf(name), flags, mode)
}

// A heldFile is what a name led to at one moment.
type heldFile struct {
	fs.FileInfo
	path string
}

func (*heldFile) close() {}

// hold takes a link for itself, unless it is told to follow it.
func (f folder) hold(name string, follow bool) (*heldFile, error) {
	stat := os.Lstat
	if follow {
		stat = os.Stat
	}
	info, err := stat(f.pathOf(name))
	if err != nil {
		return nil, err
	}
	return &heldFile{info, f.pathOf(name)}, nil
}

func (h *heldFile) readLink() (string, error) { return os.Readlink(h.path) }

func (folder) hasMagicLinks() bool { return false }

func (f folder) rename(from, to string) error { return os.Rename(f.pathOf(from), f.pathOf(to)) }

func (f folder) remove(name string) error { return os.Remove(f.pathOf(name)) }

func (folder) openTmpfile(fs.FileMode) (*os.File, error) { return nil, errors.ErrUnsupported }

func (folder) linkTmpfile(*os.File, string) error { return errors.ErrUnsupported }
