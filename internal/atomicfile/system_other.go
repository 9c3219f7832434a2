//go:build !unix || aix

package atomicfile

import (
	"io/fs"
	"os"
)

// markInUse has nothing to do: Windows refuses to remove a file that is open.
func markInUse(*os.File) {}

func isAbandoned(_ string, info fs.FileInfo) bool { return !isRecent(info) }

// renameOpen closes the file first, as Windows requires.
func renameOpen(f *os.File, from, to string) error {
	if err := f.Close(); err != nil {
		return err
	}
	return os.Rename(from, to)
}

// syncFolder has nothing to call: Windows cannot sync a folder.
func syncFolder(string, *os.File) error { return nil }

func copyRights(to *os.File, _ string, old fs.FileInfo) error { return to.Chmod(old.Mode().Perm()) }
