package machine

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Cores are the CPUs that measuring keeps to. Where all are of one kind, there is no Name and any will do.
type Cores struct {
	Name string
	// CPUs has one of each core first.
	CPUs []int
}

// FastCores returns the fastest kind of core that this process may use. It needs no right to count.
func (h Host) FastCores() Cores { return h.fastest(h.CPUs()) }

func (h Host) fastest(allowed []int) Cores {
	kinds := h.kindsOfCore()
	if len(kinds) < 2 {
		return Cores{}
	}
	var usable []Cores
	for _, kind := range kinds {
		cpus := slices.DeleteFunc(slices.Clone(allowed), func(cpu int) bool { return !slices.Contains(kind.CPUs, cpu) })
		if len(cpus) > 0 {
			usable = append(usable, Cores{kind.Name, cpus})
		}
	}
	if len(usable) == 0 {
		return Cores{}
	}
	isPerformance := func(c Cores) int { return strings.Count(c.Name, "cpu_core") } // Intel's name
	return slices.MaxFunc(usable, func(a, b Cores) int {
		return cmp.Or(
			isPerformance(a)-isPerformance(b),
			h.ofCPU(a.CPUs[0], "cpu_capacity")-h.ofCPU(b.CPUs[0], "cpu_capacity"),
			h.ofCPU(a.CPUs[0], "cpufreq/cpuinfo_max_freq")-h.ofCPU(b.CPUs[0], "cpufreq/cpuinfo_max_freq"))
	})
}

func (h Host) ofCPU(cpu int, file string) int {
	n, _ := strconv.Atoi(h.text("sys/devices/system/cpu/cpu%d/%s", cpu, file))
	return n
}

// kindsOfCore goes by the PMUs, of which each kind has its own. Without those it goes by the
// capacities that the scheduler knows, where they differ by more than like cores do.
func (h Host) kindsOfCore() (kinds []Cores) {
	lists, _ := fs.Glob(h.Root, "sys/bus/event_source/devices/*/cpus")
	for _, list := range lists {
		kinds = append(kinds, Cores{path.Base(path.Dir(list)), parseList(h.text("%s", list))})
	}
	if len(kinds) > 0 {
		return kinds
	}
	online, highest := parseList(h.text("sys/devices/system/cpu/online")), 0
	for _, cpu := range online {
		highest = max(highest, h.ofCPU(cpu, "cpu_capacity"))
	}
	fast, slow := Cores{Name: "fast"}, Cores{Name: "slow"}
	for _, cpu := range online {
		if 10*h.ofCPU(cpu, "cpu_capacity") >= 9*highest {
			fast.CPUs = append(fast.CPUs, cpu)
		} else {
			slow.CPUs = append(slow.CPUs, cpu)
		}
	}
	if slow.CPUs == nil {
		return nil
	}
	return []Cores{fast, slow}
}

// parseList reads a list such as 0-3,8.
func parseList(text string) (cpus []int) {
	for part := range strings.SplitSeq(text, ",") {
		from, to, _ := strings.Cut(part, "-")
		first, firstErr := strconv.Atoi(from)
		last, lastErr := strconv.Atoi(cmp.Or(to, from))
		for cpu := first; cpu <= last && firstErr == nil && lastErr == nil; cpu++ {
			cpus = append(cpus, cpu)
		}
	}
	return cpus
}

// Describe adds the kind of core to the name of a processor.
func (c Cores) Describe(cpu string) string {
	if c.Name == "" {
		return cpu
	}
	return cpu + ", " + c.Name + " cores"
}

// First orders CPUs so that these come before the others.
func (c Cores) First(all []int) []int {
	others := slices.DeleteFunc(slices.Clone(all), func(cpu int) bool { return slices.Contains(c.CPUs, cpu) })
	return slices.Concat(c.CPUs, others)
}
