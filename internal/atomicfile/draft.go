package atomicfile

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"regexp"
	"time"
)

// A draft is the new file until it is whole. Where the system allows, it has no name
// for that long, so a writer that is killed leaves nothing. Elsewhere the next
// writer in the folder removes it.
type draft struct {
	file *os.File
	in   folder
	// name is the hidden one that it has, if named, or takes just before the rename.
	name  string
	named bool
}

const draftFormat = ".saving-%016x"

var draftPattern = regexp.MustCompile(`^\.saving-[0-9a-f]{16}$`)

// openUnnamed is a variable so that tests can take the path of other systems.
var openUnnamed = folder.openTmpfile

func newDraft(in folder, mode fs.FileMode) (*draft, error) {
	d := &draft{in: in, name: fmt.Sprintf(draftFormat, rand.Uint64())}
	var err error
	if d.file, err = openUnnamed(in, mode); err != nil {
		d.named = true
		d.file, err = in.open(d.name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	}
	if err != nil {
		return nil, err
	}
	markInUse(d.file)
	return d, nil
}

func (d *draft) renameTo(target string) error {
	if !d.named {
		if err := d.in.linkTmpfile(d.file, d.name); err != nil {
			return err
		}
		d.named = true
	}
	if err := d.renameOpen(target); err != nil {
		return err
	}
	d.named = false
	return nil
}

// close drops its errors: either the content is on the disk, or an earlier error matters more.
func (d *draft) close() {
	_ = d.file.Close()
	if d.named {
		_ = d.in.remove(d.name)
	}
}

// maxListed keeps a write quick in a folder of very many files.
const maxListed = 4096

// removeAbandonedDrafts does what it can, and a write goes on without it.
func removeAbandonedDrafts(in folder) {
	dir, err := in.open(".", os.O_RDONLY, 0)
	if err != nil {
		return
	}
	names, _ := dir.Readdirnames(maxListed)
	_ = dir.Close()
	for _, name := range names {
		if !draftPattern.MatchString(name) {
			continue
		}
		held, err := in.hold(name, false)
		if err != nil {
			continue
		}
		held.close()
		if held.Mode().IsRegular() && isAbandoned(in, held.FileInfo) {
			_ = in.remove(name)
		}
	}
}

// isRecent covers the moments in which a live draft is not marked as in use.
func isRecent(info fs.FileInfo) bool { return time.Since(info.ModTime()) < time.Minute }
