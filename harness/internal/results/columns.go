// Package results defines the result file, and writes and reads it.
package results

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/perf"
)

// SchemaVersion is the format that this release writes, and the newest it reads.
const SchemaVersion = 1

// A Column is the name of a column. Columns may be added, never renamed.
type Column string

// A Group says what kind of fact a column holds.
type Group int

// The groups, in file order.
const (
	Configuration Group = iota
	Identity            // which measurement of a configuration
	Time
	Structure
	Counted
	Simulated
	Modelled
	RAM // the best of the counted, the simulated and the modelled
	Origin
)

type definition struct {
	column  Column
	group   Group
	numeric bool
}

var definitions []definition

func define(name string, g Group, numeric bool) Column {
	definitions = append(definitions, definition{Column(name), g, numeric})
	return Column(name)
}

func text(name string, g Group) Column   { return define(name, g, false) }
func number(name string, g Group) Column { return define(name, g, true) }

// The columns, but for one more for each event. docs/results.md explains them.
var (
	Table     = text("table", Configuration)
	K         = number("k", Configuration)
	Lookup    = text("lookup", Configuration)
	Transform = text("transform", Configuration)
	Kernel    = text("kernel", Configuration)
	Prefetch  = text("prefetch", Configuration)
	Batch     = number("batch", Configuration)
	Chain     = text("chain", Configuration)
	Threads   = number("threads", Configuration)
	Slots     = number("slots", Configuration)
	Keys      = number("keys", Configuration)
	Load      = number("load", Configuration)
	Pattern   = text("pattern", Configuration)
	Dist      = text("dist", Configuration)
	Miss      = number("miss", Configuration)
	Queries   = number("queries", Configuration)
	Seed      = number("seed", Configuration)
	Update    = number("update", Configuration)
	Churn     = number("churn", Configuration)
	Presize   = text("presize", Configuration)

	Phase    = text("phase", Identity)
	Run      = number("run", Identity)
	Ops      = number("ops", Identity)
	Puts     = number("puts", Identity)
	Deletes  = number("deletes", Identity)
	Checksum = text("checksum", Identity)

	NsPerOp  = number("ns_per_op", Time)
	CachedNs = number("cached_ns_per_op", Time)
	FloorNs  = number("floor_ns_per_op", Time)
	// Latencies are the quantiles 0.5, 0.99 and 0.999.
	Latencies = []Column{number("latency_p50_ns", Time), number("latency_p99_ns", Time), number("latency_p999_ns", Time)}

	ProbesMean       = number("probes_mean", Structure)
	ProbesP95        = number("probes_p95", Structure)
	ProbesP99        = number("probes_p99", Structure)
	CollisionsPerKey = number("collisions_per_key", Structure)
	MaxCluster       = number("max_cluster", Structure)
	LinesPerOp       = number("lines_per_op", Structure)
	BytesPerKey      = number("bytes_per_key", Structure)
	BytesPerKeyMin   = number("bytes_per_key_min", Structure)
	BytesPerKeyMax   = number("bytes_per_key_max", Structure)
	ValueBits        = number("value_bits", Structure)
	TagBitsPerKey    = number("tag_bits_per_key", Structure)

	SimInstructions = number("sim_instructions_per_op", Simulated)
	SimRAM          = number("sim_ram_per_op", Simulated)
	SimMispredicts  = number("sim_mispredicts_per_op", Simulated)

	ModelL1Misses  = number("model_l1_misses_per_op", Modelled)
	ModelL2Misses  = number("model_l2_misses_per_op", Modelled)
	ModelLLCMisses = number("model_llc_misses_per_op", Modelled)
	ModelTLBMisses = number("model_tlb_misses_per_op", Modelled)

	RAMPerOp  = number("ram_per_op", RAM)
	RAMSource = text("ram_source", RAM)

	CounterPasses  = number("counter_passes", Origin)
	CounterRunning = number("counter_running", Origin)
	Events         = text("events", Origin)
	NotMeasured    = text("not_measured", Origin)
	ModelGeometry  = text("model_geometry", Origin)
	SimKernel      = text("sim_kernel", Origin)
	L1Bytes        = number("l1_bytes", Origin)
	L2Bytes        = number("l2_bytes", Origin)
	LLCBytes       = number("llc_bytes", Origin)
	LLCSource      = text("llc_source", Origin)
	FitsCache      = text("fits_cache", Origin)
	BytesSource    = text("bytes_source", Origin)
	Timer          = text("timer", Origin)
	HugePages      = text("huge_pages", Origin)
	Caveat         = text("caveat", Origin)
	Traits         = text("traits", Origin)
	LibraryDigest  = text("library_digest", Origin)
	Compiler       = text("compiler", Origin)
	KeyType        = text("key_type", Origin)
	KeySource      = text("key_source", Origin)
	KeyDigest      = text("key_digest", Origin)
	CPU            = text("cpu", Origin)
	OS             = text("os", Origin)
	GoVersion      = text("go_version", Origin)
	Version        = text("sstperf_version", Origin)
	BuildTags      = text("build_tags", Origin)
	CommandLine    = text("command", Origin)
	Sweep          = text("sweep", Origin)
	SweepRows      = number("sweep_rows", Origin)
	// Schema is last, so that a row cut short always lacks it.
	Schema = number("schema", Origin)
)

// Throughput is in no file. A row works it out: the millions of operations a second of all its threads together.
const Throughput Column = "million_ops_per_s"

// Values of Phase.
const (
	BuildPhase  = "build"
	LookupPhase = "lookup"
	MixedPhase  = "mixed"
	ShapePhase  = "shape"
)

// Values of other columns that both measuring and showing must know.
const (
	// ByTag gives the reader the tag that the insert returned, as the paper does.
	ByTag = "tag"
	// ByKey gives it only the key.
	ByKey = "key"
	// Mix and Entropic are the transforms. A table that does not probe has None.
	Mix      = "mix"
	Entropic = "entropic"
	// Uniform asks for every key equally often.
	Uniform = "uniform"
	// Zipf asks for the key of rank r in proportion to 1/r. With a colon and an exponent s after it, that is 1/r^s.
	Zipf = "zipf"
	// TraceDist follows a user's file.
	TraceDist = "trace"
	// FilePattern stands for keys that a user supplied.
	FilePattern = "file"
)

// Values of RAMSource. Figures of two kinds are never set against each other.
const (
	RAMCounted         = "counted"
	RAMWithoutPrefetch = "counted-without-prefetch"
	RAMSimulated       = "simulated"
	RAMModelled        = "modelled"
)

// Values of LLCSource: where the size of the modelled and simulated cache came from.
const (
	FromMachine = "machine"
	FromFlag    = "--llc"
	Assumed     = "assumed"
)

// Values of KeyType: what a table was given.
const (
	NumberKeys = "number"
	TextKeys   = "text"
)

// Values of BytesSource.
const (
	// BytesReported is the table's own account.
	BytesReported = "reported"
	// BytesAllocated is what the heaps of Go and C hold for it.
	BytesAllocated = "allocated"
	// BytesResident is how much the process grew, for a table that maps its own memory.
	BytesResident = "resident"
)

// The columns of the events that other figures are made from.
var (
	DRAMFills    = EventColumn(perf.DRAMFills)
	Instructions = EventColumn("instructions")
	TaskClock    = EventColumn("task-clock")
)

// None fills a text column that does not apply. An empty cell would mean "not
// measured", and pandas drops such rows from a groupby.
const None = "none"

var notWord = regexp.MustCompile(`[^a-z0-9]+`)

// EventColumn is the column of an event's count.
func EventColumn(event string) Column {
	name := strings.Trim(notWord.ReplaceAllString(strings.ToLower(strings.TrimSuffix(event, ":u")), "_"), "_")
	if name == "task_clock" || name == "cpu_clock" {
		name += "_ns"
	}
	return Column(name + "_per_op")
}

// Columns returns the columns of a file that counts these events. The default
// events have their columns in any case.
func Columns(events []string) []Column {
	var all []Column
	for g := Configuration; g <= Origin; g++ {
		all = append(all, In(g)...)
		if g != Counted {
			continue
		}
		for _, event := range append(perf.DefaultEvents(), events...) {
			if c := EventColumn(event); !slices.Contains(all, c) {
				all = append(all, c)
			}
		}
	}
	return all
}

// In returns the fixed columns of a group.
func In(g Group) []Column {
	var in []Column
	for _, d := range definitions {
		if d.group == g {
			in = append(in, d.column)
		}
	}
	return in
}

func (c Column) definition() definition {
	if i := slices.IndexFunc(definitions, func(d definition) bool { return d.column == c }); i >= 0 {
		return definitions[i]
	}
	if c == Throughput {
		return definition{c, Time, true}
	}
	if strings.HasSuffix(string(c), "_per_op") {
		return definition{c, Counted, true}
	}
	return definition{c, Origin, false} // one that a user added
}

// Group returns the column's group.
func (c Column) Group() Group { return c.definition().group }

// Numeric reports whether the column holds numbers.
func (c Column) Numeric() bool { return c.definition().numeric }

// Separator divides the items of a cell that holds a list.
const Separator = " | "
