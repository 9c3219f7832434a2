//go:build !linux

package machine

import "time"

func allowedCPUs() []int { return firstCPUs() }

// Enter does nothing, since only Linux tells of its kinds of core.
func (Cores) Enter() (leave func()) { return func() {} }

// ThreadTime is known only on Linux.
func ThreadTime() (onCPU time.Duration, known bool) { return 0, false }
