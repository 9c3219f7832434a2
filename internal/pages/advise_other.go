//go:build !linux

package pages

func advise([]byte, bool) {}

func release([]byte) {}

// HugeBytes returns the usual size of a huge page, though none is asked for here.
func HugeBytes() int { return ReleaseBytes }
