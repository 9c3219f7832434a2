package measure

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/sstperf/sstperf/harness/internal/measure/callgrind"
	"github.com/sstperf/sstperf/harness/internal/measure/child"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// This file is the parent's side of --simulate, and simulator.go the child's.

// valgrindBytes is about what Valgrind itself takes.
const valgrindBytes = 256 << 20

// A simulation is the cells that Callgrind gave for one build, which go into the rows
// of every run. Its error ends the sweep when that build's turn comes.
type simulation struct {
	build   results.Row
	lookups map[Lookup]results.Row
	err     error
}

// simulateAll simulates the builds of a workload that still lack a row. Nothing is timed
// meanwhile, so several run at once.
func (r *runner) simulateAll(ctx context.Context, w Workload) []simulation {
	all := make([]simulation, len(w.Builds))
	if !r.Simulate {
		return all
	}
	r.heap.scrub()
	room := machine.This().FreeMemory().Bytes / r.PeakMemory()
	turns := make(chan struct{}, max(min(int64(runtime.GOMAXPROCS(0)), room), 1))
	var children sync.WaitGroup
	for i, b := range w.Builds {
		if !r.lacksARow(w, b) {
			continue
		}
		turns <- struct{}{}
		r.starting("simulating %d of %d, %s slots, %s", i+1, len(w.Builds), units.Count(w.Slots), b.Name)
		children.Go(func() {
			all[i] = r.simulate(ctx, w, b)
			<-turns
		})
	}
	children.Wait()
	return all
}

func (r *runner) lacksARow(w Workload, b Build) bool {
	for run := 1; run <= r.Runs; run++ {
		if _, lacking := r.left(r.newTrial(w, run), b); lacking {
			return true
		}
	}
	return false
}

func (r *runner) simulate(ctx context.Context, w Workload, b Build) (s simulation) {
	counts, err := namelessFile()
	if err != nil {
		return simulation{err: err}
	}
	defer func() { _ = counts.Close() }() // only the child used it
	prefix, err := callgrind.Prefix(r.Geometry.LLC.Bytes, child.ExtraDescriptor)
	if err != nil {
		return simulation{err: err}
	}

	// Callgrind has one core, so the first thread stands for all.
	var alone []Lookup
	for _, l := range b.Lookups {
		alone = append(alone, l.alone())
	}
	alone = distinct(alone)
	cells := make([]results.Row, 1+len(alone))
	options := child.Options{Prefix: prefix, Environment: callgrind.Environment(), Extra: counts}
	err = child.Run(ctx, options, r.newJob(simulateJob, w, 1, Build{b.Table, alone}), func(got reply) error {
		cells[got.Row] = got.Cells
		return nil
	})
	if death := new(child.Death); errors.As(err, &death) && metUnknownInstruction(death) {
		err = errors.New("it has an instruction that Valgrind lacks, such as those of AVX-512; compile it with -march=x86-64-v3 in place of -march=native, or get a newer Valgrind")
	}
	if err != nil {
		return simulation{err: fmt.Errorf("under --simulate, %w", err)}
	}
	s = simulation{build: cells[0], lookups: map[Lookup]results.Row{}}
	for _, l := range b.Lookups {
		s.lookups[l] = cells[1+slices.Index(alone, l.alone())]
	}
	return s
}

// metUnknownInstruction goes by Valgrind's report too, since with several threads it may exit before it can pass the signal on.
func metUnknownInstruction(death *child.Death) bool {
	return death.Signal == syscall.SIGILL || strings.Contains(death.LastWords, "(SIGILL)")
}

func (l Lookup) alone() Lookup {
	l.Threads = 1
	return l
}
