package atomicfile

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// An ACL is an extended attribute: a version of 4 bytes, and then for each entry, in
// order, its kind, its rights and its id.
const (
	aclAttribute  = "system.posix_acl_access"
	aclVersion    = 2
	aclEntryBytes = 2 + 2 + 4
)

// attribute returns nil for one that the file lacks.
func attribute(of *heldFile, name string) ([]byte, error) {
	const largest = 64 << 10
	value := make([]byte, largest)
	n, err := unix.Getxattr(procPath(of.handle), name, value)
	if errors.Is(err, unix.ENOENT) { // there is no /proc, and a handle that only holds a file gives no attributes
		var file *os.File
		if file, err = of.in.open(of.Name(), os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0); err == nil {
			n, err = unix.Fgetxattr(int(file.Fd()), name, value)
			_ = file.Close() // it was only read
		}
	}
	if errors.Is(err, unix.ENODATA) || errors.Is(err, errors.ErrUnsupported) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return value[:n], nil
}

// readACL returns nil for a file that has only its mode.
func readACL(of *heldFile) (acl, error) {
	value, err := attribute(of, aclAttribute)
	if err != nil || len(value) <= 4 {
		return nil, err
	}
	list := acl{}
	for entry := value[4:]; len(entry) >= aclEntryBytes; entry = entry[aclEntryBytes:] {
		p := party{binary.LittleEndian.Uint16(entry), binary.LittleEndian.Uint32(entry[4:])}
		list[p] = binary.LittleEndian.Uint16(entry[2:])
	}
	return list, nil
}

// writeACL sets the file's mode too.
func writeACL(f *os.File, list acl) error {
	inOrder := func(a, b party) int { return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.id, b.id)) }
	value := binary.LittleEndian.AppendUint32(nil, aclVersion)
	for _, p := range slices.SortedFunc(maps.Keys(list), inOrder) {
		value = binary.LittleEndian.AppendUint16(value, p.kind)
		value = binary.LittleEndian.AppendUint16(value, list[p])
		value = binary.LittleEndian.AppendUint32(value, p.id)
	}
	if err := unix.Fsetxattr(int(f.Fd()), aclAttribute, value, 0); err != nil {
		return fmt.Errorf("keeping its ACL: %w", err)
	}
	return nil
}

func removeACL(f *os.File) error {
	if _, err := unix.Fgetxattr(int(f.Fd()), aclAttribute, nil); errors.Is(err, unix.ENODATA) {
		return nil
	}
	return unix.Fremovexattr(int(f.Fd()), aclAttribute)
}

// copyLabel keeps the SELinux label, if the policy allows. Otherwise the policy's own stands.
func copyLabel(to *os.File, old *heldFile) {
	const name = "security.selinux"
	if label, _ := attribute(old, name); label != nil {
		_ = unix.Fsetxattr(int(to.Fd()), name, label, 0)
	}
}
