package machine

import (
	"runtime"
	"time"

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
	for _, cpu := range c.near() {
		wanted.Set(cpu)
	}
	runtime.LockOSThread()
	if len(c.near()) == 0 || unix.SchedGetaffinity(0, &before) != nil || unix.SchedSetaffinity(0, &wanted) != nil {
		runtime.UnlockOSThread()
		return func() {} // a sandbox that forbids pinning can still measure
	}
	return func() {
		_ = unix.SchedSetaffinity(0, &before) // it was allowed a moment ago
		runtime.UnlockOSThread()
	}
}

// ThreadTime is how long the calling thread has been on a CPU. Unlike the event task-clock, it needs no right.
func ThreadTime() (onCPU time.Duration, known bool) {
	var now unix.Timespec
	err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now)
	return time.Duration(now.Nano()), err == nil
}
