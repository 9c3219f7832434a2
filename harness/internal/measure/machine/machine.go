// Package machine finds out what the host and this build are.
package machine

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

// A Host reads a machine's /proc and /sys. Where they are absent, its methods
// fall back on cpuid or report that they do not know.
type Host struct{ Root fs.FS }

// This returns the machine that the program runs on.
func This() Host { return Host{os.DirFS("/")} }

func (h Host) text(format string, args ...any) string {
	b, _ := fs.ReadFile(h.Root, fmt.Sprintf(format, args...))
	return strings.TrimSpace(string(b))
}

// field returns the number after name on a line of a file such as meminfo,
// in bytes if it is given in kB.
func (h Host) field(file, name string) (int64, bool) {
	for line := range strings.Lines(h.text("%s", file)) {
		rest, ok := strings.CutPrefix(line, name)
		if words := strings.Fields(rest); ok && len(words) > 0 {
			n, err := strconv.ParseInt(words[0], 10, 64)
			if words[len(words)-1] == "kB" {
				n <<= 10
			}
			return n, err == nil
		}
	}
	return 0, false
}

// CPU names the processor. Hypervisors blank the model out of the brand, so the
// family and model numbers go with it.
func (h Host) CPU() string {
	if midr, err := strconv.ParseUint(h.text("sys/devices/system/cpu/cpu0/regs/identification/midr_el1"), 0, 64); err == nil {
		return fmt.Sprintf("ARM64 (MIDR %#x)", midr)
	}
	name := cmp.Or(strings.Join(strings.Fields(cpuid.CPU.BrandName), " "), runtime.GOARCH)
	if cpuid.CPU.Family == 0 || runtime.GOARCH == "arm64" {
		return name
	}
	return fmt.Sprintf("%s (family %d model %d)", name, cpuid.CPU.Family, cpuid.CPU.Model)
}

// CPUs lists the CPUs that this process may use, one of each core first, so
// that threads share a core only when they must.
func (h Host) CPUs() []int {
	var first, siblings []int
	seen := map[string]bool{}
	for _, cpu := range allowedCPUs() {
		core := h.text("sys/devices/system/cpu/cpu%d/topology/thread_siblings_list", cpu)
		if core != "" && seen[core] {
			siblings = append(siblings, cpu)
		} else {
			first = append(first, cpu)
		}
		seen[core] = true
	}
	return append(first, siblings...)
}

func firstCPUs() []int {
	cpus := make([]int, runtime.NumCPU())
	for i := range cpus {
		cpus[i] = i
	}
	return cpus
}

// OS is the system and architecture, as Go names them.
const OS = runtime.GOOS + "/" + runtime.GOARCH

// Build returns the version of sstperf and its build tags.
func Build() (version, tags string) {
	version, tags = "(devel)", "none"
	if info, ok := debug.ReadBuildInfo(); ok {
		version = cmp.Or(info.Main.Version, version)
		for _, s := range info.Settings {
			if s.Key == "-tags" {
				tags = s.Value
			}
		}
	}
	return version, tags
}
