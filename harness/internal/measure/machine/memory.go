package machine

import (
	"math"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// Memory is how much more a process can use, and what sets that bound.
type Memory struct {
	Bytes int64
	Bound string // empty if nothing is known to bound it
}

// FreeMemory returns the tightest of the machine's free memory, the limits of
// the process's cgroups, and its own resource limits.
func (h Host) FreeMemory() Memory {
	m := Memory{Bytes: math.MaxInt64}
	bound := func(bytes int64, name string) {
		if bytes < m.Bytes {
			m = Memory{max(bytes, 0), name}
		}
	}
	if free, ok := h.field("proc/meminfo", "MemAvailable:"); ok {
		bound(free, "free on this machine")
	} else if total := physicalMemory(); total > 0 {
		bound(total, "in this machine")
	}
	if strconv.IntSize == 32 {
		bound(math.MaxInt32, "within reach of a 32-bit program")
	}
	for _, l := range []struct{ limit, used, flag string }{{"Max address space", "VmSize:", "-v"}, {"Max data size", "VmData:", "-d"}} {
		if limit, ok := h.field("proc/self/limits", l.limit); ok {
			used, _ := h.field("proc/self/status", l.used)
			bound(limit-used, "left under ulimit "+l.flag)
		}
	}
	for line := range strings.Lines(h.text("proc/self/cgroup")) {
		if free, ok := h.cgroupFree(strings.TrimSpace(line)); ok {
			bound(free, "left under the cgroup's memory limit")
		}
	}
	return m
}

// cgroupFree reads the limits along one line of /proc/self/cgroup. File cache
// counts as free, since the kernel drops it before it kills; but not shared memory,
// which the kernel books as file cache and cannot drop without swap.
func (h Host) cgroupFree(line string) (free int64, limited bool) {
	parts := strings.SplitN(line, ":", 3)
	if len(parts) < 3 || parts[1] != "" && parts[1] != "memory" {
		return 0, false
	}
	mount, limitFile, usedStats := "sys/fs/cgroup", "memory.max", []string{"anon ", "shmem "}
	if parts[1] == "memory" { // version 1
		mount, limitFile, usedStats = "sys/fs/cgroup/memory", "memory.limit_in_bytes", []string{"total_rss ", "total_shmem "}
	}
	free = math.MaxInt64
	for group := path.Clean("/" + parts[2]); ; group = path.Dir(group) {
		if limit, ok := h.field(path.Join(mount, group, limitFile), ""); ok {
			for _, stat := range usedStats {
				used, _ := h.field(path.Join(mount, group, "memory.stat"), stat)
				limit -= used
			}
			free, limited = min(free, limit), true
		}
		if group == "/" {
			return free, limited
		}
	}
}

var bracketed = regexp.MustCompile(`\[(\w+)]`)

// HugePageMode returns always, madvise or never, or "" on a system without
// transparent huge pages.
func (h Host) HugePageMode() string {
	if m := bracketed.FindStringSubmatch(h.text("sys/kernel/mm/transparent_hugepage/enabled")); m != nil {
		return m[1]
	}
	return ""
}

// HugeBytes is how much of this process is on huge pages, if that can be known.
func (h Host) HugeBytes() (int64, bool) { return h.field("proc/self/smaps_rollup", "AnonHugePages:") }
