package measure

import (
	"maps"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/kernels"
)

// A kind is all that is particular to one value of --table. Each registers itself
// from its own file.
type kind struct {
	// probing tables take --k and --transform, and can be read with the tag.
	probing bool
	// text tables are given the keys' texts.
	text bool
	// yields says that a user's table may take its name: programs had those names first.
	yields bool
	// library is the path of a table that runs in a child process.
	library string
	// try, unless nil, checks a stranger's table before any is timed, and returns notes about it.
	try func() (notes []string, err error)
	// weighed tables may not know their own size, so it is read off the process.
	weighed bool
	// settle replaces the settings that the table ignores by what really runs.
	settle func(*Table)
	// peakBytes is the most that it takes while it is built and changed.
	peakBytes func(Workload) int64
	// make returns an empty table, allocated for the workload.
	make func(t Table, w Workload, seed uint64) (subject, error)
}

var kinds = map[string]kind{}

func register(name string, k kind) string {
	kinds[name] = k
	return name
}

// TableNames returns the name of every table that can be measured.
func TableNames() []string { return slices.Sorted(maps.Keys(kinds)) }

// A Table is the settings that go into building a table.
type Table struct {
	Name      string
	K         int
	Transform string
	Kernel    KernelName
	Prefetch  bool
	Batch     int

	// opaque says that the code is a user's own, so Kernel and Prefetch say nothing of it.
	opaque bool
	// rewritten says that keys will be put again.
	rewritten bool
}

// A KernelName is that of a kernel which this CPU has. Unlike the kernel, it can be sent to a child.
type KernelName string

func nameOf(k kernels.Kernel) KernelName { return KernelName(k.String()) }

var goKernel = nameOf(kernels.Available()[0])

func (n KernelName) kernel() kernels.Kernel {
	k, _ := kernels.ByName(string(n))
	return k
}

func (t Table) kind() kind { return kinds[t.Name] }

// collapse replaces the settings that would have no effect by what really runs.
func (t Table) collapse(chain bool) Table {
	if chain {
		t.Batch = 1
	}
	if !t.kind().probing {
		t.K, t.Transform = 1, results.None
	}
	t.kind().settle(&t)
	t.Prefetch = t.Prefetch && t.Kernel.kernel().Prefetches() && t.Batch > 1
	return t
}

// goWhenSingle settles a table whose single operations are Go code.
func goWhenSingle(t *Table) {
	if t.Batch == 1 {
		t.Kernel = goKernel
	}
}

// KernelNames returns the names of kernels, for a Sweep.
func KernelNames(all ...kernels.Kernel) []KernelName {
	names := make([]KernelName, len(all))
	for i, k := range all {
		names[i] = nameOf(k)
	}
	return names
}

// TakesText reports whether a table is given the keys' texts.
func TakesText(name string) bool { return kinds[name].text }
