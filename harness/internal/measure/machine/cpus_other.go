//go:build !linux

package machine

func allowedCPUs() []int { return firstCPUs() }

// Enter does nothing, since only Linux tells of its kinds of core.
func (Cores) Enter() (leave func()) { return func() {} }
