package kernels

import (
	"slices"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/kernels/asm"
)

// slots draws words and marks from few values, so that whole and partial matches are
// common, and reaches from around the depths in play. One slot in rarity is of interest.
func (t trial) slots(size, rarity int, vocabulary []uint64) []abi.Slot {
	slots := make([]abi.Slot, abi.WholeLines(size))
	for i := range slots {
		slots[i].Reach = abi.Far
		if i >= size || t.IntN(rarity) > 0 {
			continue
		}
		slots[i] = abi.Slot{}
		if reach := []uint16{0, 1, 3, 4, 20, abi.MaxDepth, abi.Far, abi.Far, abi.Far}[t.IntN(9)]; reach != 0 {
			mark := []uint16{0, abi.Live, abi.Live | 255}[t.IntN(3)]
			slots[i] = abi.Slot{Word: vocabulary[t.IntN(len(vocabulary))], Row: t.Uint32(), Reach: reach, Mark: mark}
		}
	}
	return slots
}

func (t trial) round(size uint64) abi.Round {
	offset := []uint64{0, 1, size - 1, t.Uint64N(size)}[t.IntN(4)]
	return abi.Round{
		Depth: []uint64{0, 3, abi.MaxDepth}[t.IntN(3)], TagBit: 1 << (63 * t.IntN(2)), NextTag: 63 * t.Uint64N(2),
		Twist: uint64(t.Uint32()), MarkChange: t.Uint64N(64) << abi.WalkMarkShift,
		Offset: offset, Spread: (size - 1) * t.Uint64N(2), Share: offset << 32 / size,
	}
}

func (t trial) probeJob() abi.Probe {
	vocabulary := t.words(4)
	size := []int{2, 3, 8, 37, 1001}[t.IntN(5)]
	if t.n%32 == 1 {
		size = 70001 // so that depths saturate
	}
	job := abi.Probe{
		Slots: t.slots(size, []int{1, 1, 12}[t.IntN(3)], vocabulary)[:size], Homes: uint64(size - t.IntN(2)),
		Waiting:  abi.Waiting{Queue: new(abi.Queue), Len: uint64(t.n), Fetched: t.Uint64N(uint64(t.n) + 1)},
		Prefetch: t.IntN(2) == 0,
		Rows:     make([]uint32, t.n), Found: make([]bool, t.n),
		Done: abi.Waiting{Queue: new(abi.Queue), Len: uint64(min(3, abi.MaxShapeKeys-t.n))}, Round: t.round(uint64(size)),
	}
	job.Step = abi.SlotsPerLine
	for i, index := range t.Perm(t.n) {
		job.Queue.Words[i] = vocabulary[t.IntN(4)]
		job.Queue.Walks[i] = abi.Walk(uint64(t.IntN(size)), abi.Live|uint16(255*t.IntN(2)), index)
		job.Queue.Open[i] = []uint64{1, 1 << 63, 1<<63 | 1, 6}[t.IntN(4)]
	}
	return job
}

// outcome is what a round promises: the answers, and the walks that go on.
func outcome(job *abi.Probe) []any {
	waiting, done := job.Queue, job.Done.Queue
	finished := slices.Clone(done.Walks[:job.Done.Len])
	for i, walk := range finished {
		finished[i] = abi.MoveTo(walk, done.Stop(i)) // only ProbeLines makes that differ from its position
	}
	all := []any{job.Rows, job.Found, waiting.Words[:job.Len], waiting.Walks[:job.Len], finished}
	if job.EachEnds {
		all = append(all, waiting.Open[:job.Len])
	}
	if job.Scouts {
		all = append(all, done.Words[:job.Done.Len])
	}
	return all
}

// testRound compares a kernel with its reference on jobs that each of the variants has changed.
func testRound(t *testing.T, kernel func(Kernel, *abi.Probe), reference func(*abi.Probe), variants ...func(*abi.Probe)) {
	forEachTrial(t, func(t trial) {
		for _, vary := range variants {
			want := t.probeJob()
			vary(&want)
			got := want
			got.Slots = guarded(t, want.Slots[:cap(want.Slots)])[:len(want.Slots)]
			got.Queue = &guarded(t, []abi.Queue{*want.Queue})[0]
			got.Done.Queue = new(abi.Queue)
			got.Rows, got.Found = guarded(t, want.Rows), guarded(t, want.Found)
			kernel(t.kernel, &got)
			reference(&want)
			if !slices.Equal(got.Slots, want.Slots) {
				t.Fatal("the kernel wrote to the table")
			}
			t.mustEqual(outcome(&got), outcome(&want))
			if got.Prefetch && t.kernel.runs() != generic && got.Fetched > got.Len {
				t.Fatalf("%d of %d walks are said to be prefetched", got.Fetched, got.Len)
			}
		}
	})
}

func plain(*abi.Probe)        {}
func scouts(job *abi.Probe)   { job.Scouts = true }
func eachEnds(job *abi.Probe) { job.EachEnds = true }

func TestProbeHomes(t *testing.T) {
	wholeLine := func(job *abi.Probe) {
		job.WholeLine = true
		for i := range job.Queue.Words[:job.Len] {
			job.Queue.Words[i] |= 1 << 20 // vectors may take a slot's rest for the word 0, and leave that walk to the next round
		}
		for i := range job.Slots {
			job.Slots[i].Word |= 1 << 20 * abi.Bit(job.Slots[i].Reach != 0)
		}
	}
	testRound(t, Kernel.ProbeHomes, asm.ProbeHomesGeneric, plain, wholeLine)
}

func TestProbeSlots(t *testing.T) {
	testRound(t, Kernel.ProbeSlots, asm.ProbeSlotsGeneric, plain, scouts, eachEnds)
}

// To ProbeLines and ProbeRuns, scouts are like any walks. The flag makes the test look at their words.
func robinHood(job *abi.Probe) { job.Scouts, job.EachEnds = true, true }

// skipping makes the walks step over lines, as a hint lets them.
func skipping(job *abi.Probe) {
	lines := uint64(abi.WholeLines(len(job.Slots)) / abi.SlotsPerLine)
	job.Scouts, job.Step = true, min(1+job.Twist%8, lines)*abi.SlotsPerLine
}

func TestProbeLines(t *testing.T) {
	testRound(t, Kernel.ProbeLines, asm.ProbeLinesGeneric, scouts, robinHood, skipping)
}

func TestProbeRuns(t *testing.T) {
	wide := func(vary func(*abi.Probe)) func(*abi.Probe) {
		return func(job *abi.Probe) {
			vary(job)
			job.Lines, job.NextLines = 1+job.Twist>>8%5, 1+job.Twist>>16%16
		}
	}
	testRound(t, Kernel.ProbeRuns, asm.ProbeRunsGeneric, wide(scouts), wide(robinHood), wide(skipping))
}

func TestProbeStops(t *testing.T) {
	testRound(t, Kernel.ProbeStops, asm.ProbeStopsGeneric, func(job *abi.Probe) {
		for i, walk := range job.Queue.Walks[:job.Len] {
			job.Queue.Open[i] = uint64(uint8(i*37)) >> (abi.Position(walk) % abi.SlotsPerLine * 2)
		}
	})
}
