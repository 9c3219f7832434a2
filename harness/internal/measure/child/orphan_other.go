//go:build unix && !linux

package child

import "syscall"

// dieWithParent cannot be asked for here. An orphan dies at its next reply.
func dieWithParent(*syscall.SysProcAttr) {}
