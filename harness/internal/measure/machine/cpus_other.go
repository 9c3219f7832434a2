//go:build !linux

package machine

func allowedCPUs() []int { return firstCPUs() }
