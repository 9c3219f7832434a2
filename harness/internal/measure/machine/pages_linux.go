package machine

import (
	"fmt"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/sstperf/sstperf/internal/pages"
)

// AskForHugePages advises them for all that the process has mapped for its heaps, whatever an
// earlier table has asked for there. No content changes.
func (h Host) AskForHugePages() {
	if pages.HugeDisabled {
		return
	}
	for line := range strings.Lines(h.text("proc/self/maps")) {
		const rights, name = 1, 5
		fields := strings.Fields(line)
		isHeap := len(fields) == name || len(fields) > name && strings.HasPrefix(fields[name], "[anon:")
		if !isHeap || fields[rights] != "rw-p" {
			continue
		}
		var start, end uintptr
		_, _ = fmt.Sscanf(fields[0], "%x-%x", &start, &end) // every line starts so
		if end-start >= uintptr(pages.HugeBytes()) {
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_HUGEPAGE) // huge_pages shows what came of it
		}
	}
}

// ForbidHugePages holds for this process and its children, whatever their tables ask for, until allow is called.
func ForbidHugePages() (allow func()) {
	before, err := unix.PrctlRetInt(unix.PR_GET_THP_DISABLE, 0, 0, 0, 0)
	if err != nil || before != 0 {
		return func() {}
	}
	_ = unix.Prctl(unix.PR_SET_THP_DISABLE, 1, 0, 0, 0) // as above
	return func() { _ = unix.Prctl(unix.PR_SET_THP_DISABLE, 0, 0, 0, 0) }
}
