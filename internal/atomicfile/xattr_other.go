//go:build unix && !aix && !linux

package atomicfile

import (
	"errors"
	"os"
)

// The ACLs of these systems cannot be reached without cgo.

func readACL(*heldFile) (acl, error) { return nil, nil }
func writeACL(*os.File, acl) error   { return errors.ErrUnsupported }
func removeACL(*os.File) error       { return errors.ErrUnsupported }
func copyLabel(*os.File, *heldFile)  {}
