//go:build !linux || (!amd64 && !arm64)

package callgrind

// Supported says whether this build can talk to Valgrind.
const Supported = false

func request(*[6]uintptr) {}
