//go:build !unix || aix

package atomicfile

import (
	"io/fs"
	"os"
)

// markInUse has nothing to do: Windows refuses to remove a file that is open.
func markInUse(*os.File) {}

func isAbandoned(_ folder, info fs.FileInfo) bool { return !isRecent(info) }

// renameOpen closes the file first, as Windows requires.
func (d *draft) renameOpen(to string) error {
	if err := d.file.Close(); err != nil {
		return err
	}
	return d.in.rename(d.name, to)
}

// syncFolder has nothing to call: Windows cannot sync a folder.
func syncFolder(folder, *os.File) error { return nil }

func copyRights(to *os.File, old *heldFile) error { return to.Chmod(old.Mode().Perm()) }
