//go:build !darwin

package machine

// physicalMemory is unknown, or on Linux not needed.
func physicalMemory() int64 { return 0 }
