//go:build unix && !aix

package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
)

// owners are the user and the group of a file.
type owners struct{ user, group uint32 }

func ownersOf(info fs.FileInfo) owners {
	stat := info.Sys().(*syscall.Stat_t)
	return owners{stat.Uid, stat.Gid}
}

// copyRights gives a private file the rights of the old one. Only root can give a
// file away, and only a member can give it to a group. An owner or a group that is lost
// so keeps its rights through the ACL.
func copyRights(to *os.File, old *heldFile) error {
	before := ownersOf(old)
	if to.Chown(int(before.user), int(before.group)) != nil {
		_ = to.Chown(-1, int(before.group)) // the Stat below says what came of it
	}
	info, err := to.Stat()
	if err != nil {
		return err
	}
	after, mode := ownersOf(info), old.Mode().Perm()
	copyLabel(to, old)

	list, err := readACL(old)
	if errors.Is(err, fs.ErrNotExist) {
		return nil // it has gone, and who could read it is not known, so the new one stays private
	}
	if err != nil {
		return fmt.Errorf("reading its ACL: %w", err)
	}
	if list != nil {
		return writeACL(to, list.handedOver(before, after))
	}
	if after != before && !everyoneReads(mode) {
		err := writeACL(to, aclOfMode(mode).handedOver(before, after))
		if err == nil {
			return nil
		}
		if after.group != before.group && mode&groupReads != 0 {
			return fmt.Errorf("its group %d could no longer read it; save it as a member of that group, or remove it first", before.group)
		}
	}
	// The folder's default ACL has given the draft entries that the old file lacked.
	if err := removeACL(to); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	if after.group != before.group {
		mode = levelled(mode)
	}
	if mode == info.Mode().Perm() { // some file systems have one mode for all, and refuse chmod
		return nil
	}
	return to.Chmod(mode)
}

const groupReads = 0o040

func everyoneReads(mode fs.FileMode) bool { return mode&0o444 == 0o444 }

// levelled leaves the group and the others only what both had, so that it does not
// matter who is in the group.
func levelled(mode fs.FileMode) fs.FileMode {
	both := mode >> 3 & mode & 0o7
	return mode&0o700 | both<<3 | both
}
