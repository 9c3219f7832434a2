package kernels

import (
	"slices"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/kernels/asm"
)

// The table is noise, with each key's hash or a near miss of it planted in one of its two lines.
func TestMatchLines(t *testing.T) {
	forEachTrial(t, func(t trial) {
		n, lines := t.n&^(abi.GetStep-1), make([]abi.Line, 1+t.IntN(200))
		want := abi.Match{
			Lines: lines, Salt: t.Uint64N(2) * t.Uint64(), Keys: t.words(n), Values: t.words(n), Found: make([]bool, n),
			Prefetch: t.IntN(2) == 0,
		}
		for i := range lines {
			for slot := range abi.SlotsPerLine {
				lines[i].Words[slot], lines[i].Values[slot] = t.Uint64(), t.Uint64()
			}
		}
		for _, key := range want.Keys {
			hash := abi.Scramble(key, want.Salt)
			line := &lines[abi.Scale([]uint64{hash, abi.SecondHash(hash)}[t.IntN(2)], uint64(len(lines)))]
			if word := hash ^ t.Uint64N(2)<<t.IntN(64); !slices.Contains(line.Words[:], word) {
				line.Words[t.IntN(abi.SlotsPerLine)] = word
			}
		}
		got := want
		got.Lines, got.Keys = guarded(t, want.Lines), guarded(t, want.Keys)
		got.Values, got.Found = guarded(t, want.Values), guarded(t, want.Found)
		t.kernel.MatchLines(&got)
		want.Scratch = new(usedScratch)
		asm.MatchLinesGeneric(&want)
		want.Scratch = nil
		t.mustEqual(got, want)
		if hasZero := slices.Contains(want.Keys, want.Salt); got.MetZero != hasZero {
			t.Fatalf("MetZero is %v; want %v", got.MetZero, hasZero)
		}
	})
}

// swissJob has few distinct keys and control bytes, so that searches take every turn.
func (t trial) swissJob() abi.Swiss {
	vocabulary, groups := t.words(6), 1+t.IntN(9)
	job := abi.Swiss{
		Control: make([]byte, groups*abi.GroupSlots), Slots: make([]abi.SwissSlot, groups*abi.GroupSlots),
		Salt: t.Uint64(), Groups: uint64(groups), Prefetch: t.IntN(2) == 0,
		Keys: make([]uint64, t.n), Values: make([]uint64, t.n), Found: make([]bool, t.n),
	}
	for i := range job.Slots {
		_, control := abi.SwissSplit(abi.Scramble(vocabulary[t.IntN(6)], job.Salt), job.Groups)
		job.Control[i] = []byte{control, control ^ 1, 1, byte(t.IntN(5))}[t.IntN(4)]
		job.Slots[i] = abi.SwissSlot{Key: vocabulary[t.IntN(6)], Value: t.Uint64()}
	}
	for i := range job.Keys {
		job.Keys[i] = vocabulary[t.IntN(6)]
	}
	job.ForGroups.Queue, job.ForSlots.Queue = new(abi.Queue), new(abi.Queue)
	return job
}

func swissOutcome(job *abi.Swiss) []any {
	groups, slots := job.ForGroups, job.ForSlots
	return []any{
		job.Values, job.Found, groups.Queue.Words[:groups.Len], groups.Queue.Walks[:groups.Len],
		slots.Queue.Words[:slots.Len], slots.Queue.Walks[:slots.Len], slots.Queue.Open[:slots.Len],
	}
}

func TestSwissRounds(t *testing.T) {
	forEachTrial(t, func(t trial) {
		want := t.swissJob()
		got := want
		got.Control, got.Slots, got.Keys = guarded(t, want.Control), guarded(t, want.Slots), guarded(t, want.Keys)
		got.Values, got.Found = guarded(t, want.Values), guarded(t, want.Found)
		got.ForGroups.Queue, got.ForSlots.Queue = new(abi.Queue), new(abi.Queue)
		compare := func(kernel, reference func(*abi.Swiss)) {
			kernel(&got)
			reference(&want)
			t.mustEqual(swissOutcome(&got), swissOutcome(&want))
		}
		compare(t.kernel.SwissStart, asm.SwissStartGeneric)
		for range 3 {
			want.Step = 1 + t.Uint64N(want.Groups)
			got.Step = want.Step
			compare(t.kernel.SwissGroups, asm.SwissGroupsGeneric)
			for want.ForSlots.Len > 0 {
				compare(t.kernel.SwissSlots, asm.SwissSlotsGeneric)
			}
		}
	})
}
