package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// A target is the name that a write replaces, in a folder that is held from start to end.
type target struct {
	in   folder
	name string
	old  *heldFile // nil if there is no file of that name
}

func (t *target) close() {
	if t.old != nil {
		t.old.close()
	}
	t.in.close()
}

// maxLinks ends a loop that was made after the kernel had looked.
const maxLinks = 255

// resolve follows links to the name that opening path for writing would reach. The file need not exist.
func resolve(path string) (*target, error) {
	t, err := find(workingFolder(), path)
	for links := 0; err == nil && t.old != nil && !t.old.Mode().IsRegular(); links++ {
		link := t
		switch {
		case link.old.Mode()&fs.ModeSymlink == 0:
			err = ErrNotOrdinary
		case links == maxLinks:
			err = errors.New("too many levels of symbolic links")
		default:
			t, err = link.follow()
		}
		link.close()
	}
	return t, err
}

// find looks path up from a folder, and does not follow a link at its end.
func find(from folder, path string) (*target, error) {
	// Split does not clean the path, as Dir and Join do. Cleaning is wrong where ".." follows a link.
	folderPath, name := filepath.Split(path)
	in, err := from.enter(folderPath)
	if err != nil {
		return nil, err
	}
	t := &target{in: in, name: name}
	if name == "" {
		err = ErrNotOrdinary
	} else {
		t.old, err = in.hold(name, false)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.close()
		return nil, err
	}
	return t, nil
}

// follow returns where the text of a link leads.
func (t *target) follow() (*target, error) {
	// The kernel goes first. It refuses loops, and links that this user may not follow.
	reached, err := t.in.hold(t.name, true)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if reached != nil {
		defer reached.close()
		if !reached.Mode().IsRegular() {
			return nil, ErrNotOrdinary
		}
	}
	text, err := t.old.readLink()
	if err != nil {
		return nil, err
	}
	next, err := find(t.in, text)
	if reached == nil || !t.in.hasMagicLinks() || err == nil && next.old != nil && os.SameFile(next.old.FileInfo, reached.FileInfo) {
		return next, err
	}
	if err == nil {
		next.close()
	}
	return nil, errors.New("it leads to a file that has no name to replace") // as /proc/self/fd/3 does, once that is deleted
}
