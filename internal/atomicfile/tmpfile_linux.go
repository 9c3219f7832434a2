package atomicfile

import (
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// openTmpfile fails on a file system without O_TMPFILE, and without /proc, through
// which an ordinary user gives such a file its name.
func openTmpfile(folder string, mode fs.FileMode) (*os.File, error) {
	f, err := os.OpenFile(folder, os.O_WRONLY|unix.O_TMPFILE, mode)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(procPath(f)); err != nil {
		_ = f.Close() // it is empty
		return nil, err
	}
	return f, nil
}

func procPath(f *os.File) string { return fmt.Sprint("/proc/self/fd/", f.Fd()) }

func linkTmpfile(f *os.File, path string) error {
	return unix.Linkat(unix.AT_FDCWD, procPath(f), unix.AT_FDCWD, path, unix.AT_SYMLINK_FOLLOW)
}

// syncAround makes the name of f durable without a handle of its folder.
func syncAround(f *os.File) error { return unix.Syncfs(int(f.Fd())) }
