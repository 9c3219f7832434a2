package callgrind

import (
	"os"

	"golang.org/x/sys/unix"
)

// NamelessFile returns a file that is gone with the last process that has it open.
func NamelessFile() (*os.File, error) {
	fd, err := unix.MemfdCreate("sstperf", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	return os.NewFile(uintptr(fd), "sstperf"), nil
}
