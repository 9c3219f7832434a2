package kernels

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
)

// Wide rounds buy time with lines that a walk turns out not to need. Results report the lines that it does need,
// so the difference must stay small.
func TestWideRoundsFetchFewLinesForNothing(t *testing.T) {
	const size, keys = 1 << 18, 1 << 18 * 95 / 100
	random := rand.New(rand.NewPCG(1, 2))
	slots, words := make([]abi.Slot, size), make([]uint64, keys)
	needed := uint64(0)
	for i := range words {
		words[i] = random.Uint64()
		home := abi.Scale(words[i], size)
		position := abi.NextFree(slots, home)
		slots[position] = abi.Slot{Word: words[i], Reach: abi.Far, Mark: abi.Live}
		needed += 1 + (position/abi.SlotsPerLine-home/abi.SlotsPerLine)%(size/abi.SlotsPerLine)
	}
	random.Shuffle(keys, func(i, j int) { words[i], words[j] = words[j], words[i] })

	for _, k := range Available() {
		if !k.Prefetches() {
			continue
		}
		asked, queues := uint64(0), new([2]abi.Queue)
		for lo := 0; lo < keys; lo += abi.MaxShapeKeys {
			job := abi.Probe{Slots: slots, Homes: size, Prefetch: true, Step: abi.SlotsPerLine}
			job.Queue, job.Done.Queue = &queues[0], &queues[1]
			for i, word := range words[lo:min(lo+abi.MaxShapeKeys, keys)] {
				job.Queue.Words[i], job.Queue.Walks[i] = word, abi.Walk(abi.Scale(word, size), abi.Live, i)
				job.Len++
			}
			asked += k.FollowLines(&job, math.MaxUint64)
		}
		extra := float64(asked)/float64(needed) - 1
		t.Logf("%v asks for %.1f%% more lines than the hits need", k, 100*extra)
		if extra < 0 || extra > 0.05 {
			t.Errorf("%v asked for %d lines, where %d are needed", k, asked, needed)
		}
	}
}
