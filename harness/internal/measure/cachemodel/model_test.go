package cachemodel

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/measure/machine"
)

func TestSetIsLRU(t *testing.T) {
	c := newCache(6, 2) // blocks 0, 3 and 6 share a set
	for i, step := range []struct {
		block uint32
		miss  bool
	}{{0, true}, {3, true}, {0, false}, {1, true}, {6, true}, {0, false}, {3, true}, {6, true}, {1, false}} {
		if c.misses(step.block) != step.miss {
			t.Fatalf("step %d: %+v is wrong", i, step)
		}
	}
}

func TestRandomReadsMissAllButTheShareThatFits(t *testing.T) {
	const table, n = 16 << 20, 200000
	m, r := New(Choose(nil, 4<<20), 4<<10), rand.New(rand.NewPCG(1, 1))
	m.Fill(table)
	m.Misses = Misses{}
	for range n {
		m.Read(r.IntN(table))
	}
	for level, c := range map[string][2]int64{"L1": {m.L1, 32 << 10}, "L2": {m.L2, 1 << 20}, "LLC": {m.LLC, 4 << 20}, "TLB": {m.TLB, 8 << 20}} {
		if got, want := float64(c[0])/n, 1-float64(c[1])/table; math.Abs(got-want) > 0.015 {
			t.Errorf("%s misses %.3f of reads; want %.3f", level, got, want)
		}
	}
}

func TestChoose(t *testing.T) {
	l3 := func(mib int64, cpus int) []machine.Cache {
		return []machine.Cache{{Level: 3, Bytes: mib << 20, Ways: 12, CPUs: cpus}}
	}
	for want, g := range map[string]Geometry{
		"96 MiB 12-way (machine)": Choose(l3(96, 16), 0),
		"32 MiB 16-way (assumed)": Choose(l3(508, 2), 0),
		"8 MiB 16-way (--llc)":    Choose(l3(96, 16), 8<<20),
	} {
		if g.LLC.String() != want {
			t.Errorf("got %v; want %s", g.LLC, want)
		}
	}
	if g := Choose(nil, MinLLC); g.L2.Bytes >= g.LLC.Bytes {
		t.Errorf("L2 hides the LLC in %+v", g)
	}
}
