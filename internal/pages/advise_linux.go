package pages

import "golang.org/x/sys/unix"

// advise sets the page size of b, which is all zeros. Errors are dropped: the
// memory works the same on any page size.
func advise(b []byte, huge bool) {
	advice := unix.MADV_NOHUGEPAGE
	if huge {
		advice = unix.MADV_HUGEPAGE
	}
	if unix.Madvise(b, advice) == nil {
		// Memory that the runtime recycled is already mapped and would keep its
		// old page size. Unmapped, it comes back as zeros under the new advice.
		release(b)
	}
}

func release(b []byte) { _ = unix.Madvise(b, unix.MADV_DONTNEED) }
