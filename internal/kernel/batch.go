package kernel

import "github.com/sstperf/sstperf/internal/abi"

// These methods check the sizes of a job's buffers, then dispatch. The positions,
// indexes and tags in it are taken on trust.
// They use switches, not function values, so that a job stays on the stack.

// ShapeAll evaluates all K candidates of each key.
func (k Kernel) ShapeAll(job *abi.Shape) {
	checkShape(job, (job.K-1)*job.Stride+uint64(len(job.Keys)))
	runShapeAll(k.runs(), job)
}

// ShapeTagged evaluates the one candidate of each key that its tag names.
func (k Kernel) ShapeTagged(job *abi.Shape) {
	checkShape(job, uint64(len(job.Keys)))
	_ = job.Tags[:len(job.Keys)]
	runShapeTagged(k.runs(), job)
}

func checkShape(job *abi.Shape, outputs uint64) {
	if len(job.Keys) > abi.MaxShapeKeys || uint64(min(len(job.Words), len(job.Walks))) < outputs {
		panic("kernels: batch does not fit its buffers")
	}
}

// Prefetch starts to load the position of each walk.
func (k Kernel) Prefetch(job *abi.Prefetch) { runPrefetch(k.runs(), job) }

// ProbeHomes finishes the walks that hit at once, and leaves the others where
// they are, with meaningless rows. Walk i must be that of key i.
func (k Kernel) ProbeHomes(job *abi.Probe) {
	_, _, _ = job.Words[:len(job.Walks)], job.Rows[:len(job.Walks)], job.Found[:len(job.Walks)]
	runProbeHomes(k.runs(), job)
}

// ProbeSlots advances each walk by one slot, in any scheme.
func (k Kernel) ProbeSlots(job *abi.Probe) {
	_ = job.Words[:len(job.Walks)]
	runProbeSlots(k.runs(), job)
}

// ProbeLines advances each walk of linear or Robin Hood probing to the end of
// its cache line. A last line that is not whole must go on in the capacity of
// job.Slots, with closed slots.
func (k Kernel) ProbeLines(job *abi.Probe) {
	_ = job.Slots[:abi.WholeLines(len(job.Slots))]
	_ = job.Words[:len(job.Walks)]
	runProbeLines(k.runs(), job)
}

// GetBatch looks keys up in the lines of a Map.
func (k Kernel) GetBatch(job *abi.Get) {
	startGet(job)
	runGetBatch(k.runs(), job)
}

// FindBatch is GetBatch that gives the place of each key, and not its value.
func (k Kernel) FindBatch(job *abi.Get) {
	startGet(job)
	runFindBatch(k.runs(), job)
}

func startGet(job *abi.Get) {
	n := len(job.Keys)
	if n > abi.MaxGetKeys || n%abi.GetStep != 0 || min(len(job.Values), len(job.Found)) < n || len(job.Lines) == 0 {
		panic("kernels: batch does not fit its buffers")
	}
	job.Hits = 0
}

// Deal sorts pairs into the parts of a Map that is being built.
func (k Kernel) Deal(job *abi.Deal) {
	n := len(job.Hashes)
	if n > abi.MaxGetKeys || len(job.Values) < n || uint64(len(job.Next))*abi.PartLines < job.Homes {
		panic("kernels: batch does not fit its buffers")
	}
	runDeal(k.runs(), job)
}

// MatchLines compares whole words, for a table that chooses its own lines.
func (k Kernel) MatchLines(job *abi.Match) {
	if n := len(job.At); n > abi.MaxGetKeys || min(len(job.Words), len(job.Values), len(job.Found)) < n {
		panic("kernels: batch does not fit its buffers")
	}
	runMatchLines(k.runs(), job)
}
