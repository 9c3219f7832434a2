package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// A folder is held by a handle, so it stays the same if it is renamed or the process changes
// its own. os.Root would do that too, but needs the right to list the folder.
type folder struct{ fd int }

func workingFolder() folder { return folder{unix.AT_FDCWD} }

// enter returns the folder that path leads to from this one.
func (f folder) enter(path string) (folder, error) {
	fd, err := f.openFD(path+".", unix.O_PATH|unix.O_DIRECTORY, 0)
	return folder{fd}, err
}

func (f folder) close() { _ = unix.Close(f.fd) } // nothing was written through it

func (f folder) openFD(name string, flags int, mode fs.FileMode) (fd int, err error) {
	err = uninterrupted(func() error {
		fd, err = unix.Openat(f.fd, name, flags|unix.O_CLOEXEC, uint32(mode))
		return err
	})
	return fd, err
}

// uninterrupted repeats a call that a signal has cut short, as can happen on a network's file system.
func uninterrupted(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func (f folder) open(name string, flags int, mode fs.FileMode) (*os.File, error) {
	fd, err := f.openFD(name, flags, mode)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), name), nil
}

// A heldFile is one file, whatever becomes of its name.
type heldFile struct {
	fs.FileInfo
	handle *os.File
	in     folder
}

func (h *heldFile) close() { _ = h.handle.Close() } // nothing was written through it

// hold takes a link for itself, unless it is told to follow it.
func (f folder) hold(name string, follow bool) (*heldFile, error) {
	flags := unix.O_PATH
	if !follow {
		flags |= unix.O_NOFOLLOW
	}
	handle, err := f.open(name, flags, 0)
	if err != nil {
		return nil, err
	}
	held := &heldFile{handle: handle, in: f}
	if held.FileInfo, err = handle.Stat(); err != nil {
		held.close()
		return nil, err
	}
	return held, nil
}

func (h *heldFile) readLink() (string, error) {
	text := make([]byte, unix.PathMax)
	n, err := unix.Readlinkat(int(h.handle.Fd()), "", text)
	return string(text[:max(n, 0)]), err
}

// hasMagicLinks reports whether a link here can lead to another file than its text does.
func (f folder) hasMagicLinks() bool {
	var system unix.Statfs_t
	return unix.Fstatfs(f.fd, &system) == nil && system.Type == unix.PROC_SUPER_MAGIC
}

func (f folder) rename(from, to string) error {
	err := uninterrupted(func() error { return unix.Renameat(f.fd, from, f.fd, to) })
	if errors.Is(err, unix.EBUSY) {
		return fmt.Errorf("%w: %w", err, ErrMounted)
	}
	return err
}

func (f folder) remove(name string) error {
	return uninterrupted(func() error { return unix.Unlinkat(f.fd, name, 0) })
}

// openTmpfile fails on a file system without O_TMPFILE, and without /proc, through
// which an ordinary user gives such a file its name.
func (f folder) openTmpfile(mode fs.FileMode) (*os.File, error) {
	file, err := f.open(".", os.O_WRONLY|unix.O_TMPFILE, mode)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(procPath(file)); err != nil {
		_ = file.Close() // it is empty
		return nil, err
	}
	return file, nil
}

func procPath(file *os.File) string { return fmt.Sprint("/proc/self/fd/", file.Fd()) }

func (f folder) linkTmpfile(file *os.File, name string) error {
	return uninterrupted(func() error { return unix.Linkat(unix.AT_FDCWD, procPath(file), f.fd, name, unix.AT_SYMLINK_FOLLOW) })
}

// syncAround makes the name of a file durable without reading its folder.
func syncAround(file *os.File) error { return unix.Syncfs(int(file.Fd())) }
