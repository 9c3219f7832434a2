//go:build unix && !aix

package atomicfile

import "io/fs"

// An acl is a POSIX access control list: for each party, three bits as in a mode.
type acl map[party]uint16

// A party is whom an entry is for. Only named users and groups have an id.
type party struct {
	kind uint16
	id   uint32
}

// The kinds of party, with Linux's numbers.
const (
	fileOwner = 1 << iota
	namedUser
	fileGroup
	namedGroup
	mask // bounds the three kinds before it
	others
)

const noID = 1<<32 - 1

func the(kind uint16) party { return party{kind, noID} }

func (p party) isGroup() bool  { return p.kind == fileGroup || p.kind == namedGroup }
func (p party) isMasked() bool { return p.kind == namedUser || p.isGroup() }

func aclOfMode(mode fs.FileMode) acl {
	bits := uint16(mode)
	return acl{the(fileOwner): bits >> 6 & 7, the(fileGroup): bits >> 3 & 7, the(others): bits & 7}
}

// handedOver returns the list that gives the same people the same rights, to a file
// whose owners have changed.
func (list acl) handedOver(before, after owners) acl {
	if after == before {
		return list
	}
	// The mask may have to widen, so what it took away is taken from the entries.
	bound, hasMask := list[the(mask)]
	next := acl{}
	for p, rights := range list {
		if hasMask && p.isMasked() {
			rights &= bound
		}
		next[p] = rights
	}
	if after.user != before.user {
		next[party{namedUser, before.user}] = next[the(fileOwner)]
	}
	if after.group != before.group {
		next[party{namedGroup, before.group}] |= next[the(fileGroup)]
		next[the(fileGroup)] = next.commonToAll()
	}
	next[the(mask)] = next.widestMasked()
	return next
}

// commonToAll returns the rights that someone has whatever their groups.
func (list acl) commonToAll() uint16 {
	common := list[the(others)]
	for p, rights := range list {
		if p.isGroup() {
			common &= rights
		}
	}
	return common
}

func (list acl) widestMasked() (widest uint16) {
	for p, rights := range list {
		if p.isMasked() {
			widest |= rights
		}
	}
	return widest
}
