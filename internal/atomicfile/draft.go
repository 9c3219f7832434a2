package atomicfile

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"time"
)

// A draft is the new file until it is whole. Where the system allows, it has no name
// for that long, so a writer that is killed leaves nothing. Elsewhere the next
// writer in the folder removes it.
type draft struct {
	file *os.File
	// path is the hidden name that it has, if named, or takes just before the rename.
	path  string
	named bool
}

const draftFormat = ".saving-%016x"

var draftPattern = regexp.MustCompile(`^\.saving-[0-9a-f]{16}$`)

// openUnnamed is a variable so that tests can take the path of other systems.
var openUnnamed = openTmpfile

func newDraft(folder string, mode fs.FileMode) (*draft, error) {
	d := &draft{path: filepath.Join(folder, fmt.Sprintf(draftFormat, rand.Uint64()))}
	var err error
	if d.file, err = openUnnamed(folder, mode); err != nil {
		d.named = true
		d.file, err = os.OpenFile(d.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	}
	if err != nil {
		return nil, err
	}
	markInUse(d.file)
	return d, nil
}

func (d *draft) renameTo(target string) error {
	if !d.named {
		if err := linkTmpfile(d.file, d.path); err != nil {
			return err
		}
		d.named = true
	}
	if err := renameOpen(d.file, d.path, target); err != nil {
		return err
	}
	d.named = false
	return nil
}

// close drops its errors: either the content is on the disk, or an earlier error matters more.
func (d *draft) close() {
	_ = d.file.Close()
	if d.named {
		_ = os.Remove(d.path)
	}
}

// maxListed keeps a write quick in a folder of very many files.
const maxListed = 4096

// removeAbandonedDrafts does what it can, and a write goes on without it.
func removeAbandonedDrafts(folder string) {
	dir, err := os.Open(folder)
	if err != nil {
		return
	}
	names, _ := dir.Readdirnames(maxListed)
	_ = dir.Close()
	for _, name := range names {
		if !draftPattern.MatchString(name) {
			continue
		}
		path := filepath.Join(folder, name)
		info, err := os.Lstat(path)
		if err == nil && info.Mode().IsRegular() && isAbandoned(path, info) {
			_ = os.Remove(path)
		}
	}
}

// isRecent covers the moments in which a live draft is not marked as in use.
func isRecent(info fs.FileInfo) bool { return time.Since(info.ModTime()) < time.Minute }
