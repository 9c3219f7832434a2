package machine

import (
	"runtime"

	"golang.org/x/sys/unix"
)

func allowedCPUs() []int {
	var set unix.CPUSet
	if unix.SchedGetaffinity(0, &set) != nil {
		return firstCPUs()
	}
	var cpus []int
	for cpu := 0; len(cpus) < set.Count(); cpu++ {
		if set.IsSet(cpu) {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

// Enter keeps the calling goroutine on these cores until it calls leave.
func (c Cores) Enter() (leave func()) {
	var before, wanted unix.CPUSet
	for _, cpu := range c.CPUs {
		wanted.Set(cpu)
	}
	runtime.LockOSThread()
	if c.Name == "" || unix.SchedGetaffinity(0, &before) != nil || unix.SchedSetaffinity(0, &wanted) != nil {
		runtime.UnlockOSThread()
		return func() {} // a sandbox that forbids pinning can still measure
	}
	return func() {
		_ = unix.SchedSetaffinity(0, &before) // it was allowed a moment ago
		runtime.UnlockOSThread()
	}
}
