package perf

import (
	"encoding/binary"
	"fmt"
	"io"
	"unsafe"

	"golang.org/x/sys/unix"
)

// linux is the real kernel. It opens events itself because go-perfevent cannot
// set exclude_kernel, without which an ordinary user is refused.
type linux struct{}

func (linux) open(e encoding, leader int) (int, error) {
	attr := unix.PerfEventAttr{
		Type: e.pmu, Config: e.config, Ext1: e.config1, Ext2: e.config2,
		Read_format: unix.PERF_FORMAT_GROUP | unix.PERF_FORMAT_TOTAL_TIME_ENABLED | unix.PERF_FORMAT_TOTAL_TIME_RUNNING,
	}
	attr.Size = uint32(binary.Size(attr))
	if !e.inKernel {
		attr.Bits |= unix.PerfBitExcludeKernel | unix.PerfBitExcludeHv
	}
	if e.hostOnly {
		attr.Bits |= unix.PerfBitExcludeGuest
	}
	if leader < 0 {
		attr.Bits |= unix.PerfBitDisabled
	}
	return unix.PerfEventOpen(&attr, 0, -1, leader, unix.PERF_FLAG_FD_CLOEXEC)
}

func (linux) enable(leader int) error { return unix.IoctlSetInt(leader, unix.PERF_EVENT_IOC_ENABLE, 0) }
func (linux) disable(leader int) error {
	return unix.IoctlSetInt(leader, unix.PERF_EVENT_IOC_DISABLE, 0)
}
func (linux) close(fd int) { _ = unix.Close(fd) }

func (linux) read(leader, members int) (reading, error) {
	words := make([]uint64, 3+members) // their number, two times, then the values
	b := make([]byte, 8*len(words))
	n, err := unix.Read(leader, b)
	if err == nil && n < len(b) {
		err = io.ErrUnexpectedEOF
	}
	if err == nil {
		_, err = binary.Decode(b, binary.NativeEndian, words)
	}
	if err != nil {
		return reading{}, fmt.Errorf("reading the counter: %w", err)
	}
	return reading{enabled: words[1], running: words[2], values: words[3:]}, nil
}

func thisThread() int { return unix.Gettid() }

// settle holds the thread on cpu, or if that is negative on the kind of core where
// it is now. It is not pinned more tightly than that, or two programs that happened
// to start on one CPU would share it to the end.
func settle(cpu int) (h host, unpin func(), err error) {
	var before, wanted unix.CPUSet
	err = unix.SchedGetaffinity(0, &before)
	if cpu >= 0 {
		h = thisHost(cpu)
		wanted.Set(cpu)
	} else {
		var current uint32 // x/sys has no wrapper for getcpu
		_, _, _ = unix.RawSyscall(unix.SYS_GETCPU, uintptr(unsafe.Pointer(&current)), 0, 0)
		h = thisHost(int(current))
		wanted = h.alike(before)
	}
	if err == nil {
		err = unix.SchedSetaffinity(0, &wanted)
	}
	switch {
	case err == nil:
		return h, func() { _ = unix.SchedSetaffinity(0, &before) }, nil
	case cpu >= 0:
		return h, nil, fmt.Errorf("cannot run on CPU %d: %w", cpu, err)
	}
	return h, func() {}, nil // a sandbox that forbids pinning can still count
}
