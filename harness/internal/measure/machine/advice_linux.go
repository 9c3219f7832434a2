package machine

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/sstperf/sstperf/internal/pages"
)

// ForgetPageAdvice takes back what tables have asked of their memory's page size. Advice
// outlives a table, so the next one in that part of the heap would inherit it. It cannot be
// removed, but the opposite advice restores what the system does unasked. No content changes.
func (h Host) ForgetPageAdvice() {
	staleFlag, usual := "hg", unix.MADV_NOHUGEPAGE
	if h.HugePageMode() == "always" && !pages.HugeDisabled {
		staleFlag, usual = "nh", unix.MADV_HUGEPAGE
	}
	var start, end uintptr
	for line := range strings.Lines(h.text("proc/self/smaps")) {
		first, _, _ := strings.Cut(line, " ")
		switch {
		case !strings.HasSuffix(first, ":"):
			_, _ = fmt.Sscanf(first, "%x-%x", &start, &end) // every entry starts so
		case first == "VmFlags:" && slices.Contains(strings.Fields(line), staleFlag) && end-start >= uintptr(pages.HugeBytes()):
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, uintptr(usual)) // huge_pages shows what came of it
		}
	}
}
