package drive

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
)

func TestSchedulesKeepEachKeysOrder(t *testing.T) {
	rng, regroup := rand.New(rand.NewPCG(1, 2)), new(regrouper)
	histories := func(r workload.Round) map[uint64][]uint32 {
		all := map[uint64][]uint32{}
		for i, key := range r.Keys {
			all[key] = append(all[key], r.Rows[i])
		}
		return all
	}
	for _, keys := range []uint64{1, 3, 100, 1 << 60} {
		r := workload.Contents{}.MakeRound(workload.RoundOps)
		for i := range r.Ops {
			r.Ops[i], r.Keys[i], r.Rows[i] = workload.Op(rng.IntN(3)), rng.Uint64N(keys), uint32(i)
		}
		for _, s := range []schedule{inOrder(r), regroup.schedule(r)} {
			next := 0
			for _, step := range s.steps {
				if step.lo != next || step.op != interleaved && slices.ContainsFunc(s.Ops[step.lo:step.hi], func(op workload.Op) bool { return op != step.op }) {
					t.Fatalf("%d keys: step %v is wrong", keys, step)
				}
				next = step.hi
			}
			if next != len(r.Ops) || !maps.EqualFunc(histories(r), histories(s.Round), slices.Equal) || keys == 1<<60 && len(s.steps) > 3 {
				t.Errorf("%d keys: the order changed, or there are %d steps", keys, len(s.steps))
			}
		}
	}
}
