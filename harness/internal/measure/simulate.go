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
	"github.com/sstperf/sstperf/harness/internal/measure/drive"
	"github.com/sstperf/sstperf/harness/internal/measure/instrument"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/measure/plan"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// This file is the parent's side of --simulate.

// A simulation is what Callgrind counted for one build, which goes into the rows of every run. What a table
// cannot do is nil; the timed run says why. Its error ends the sweep when that build's turn comes.
type simulation struct {
	build   *instrument.Simulated
	traffic map[drive.Traffic]*instrument.Simulated
	err     error
}

// alone is traffic as it is simulated. Callgrind has one core, so the first thread stands for all.
func alone(traffic drive.Traffic) drive.Traffic {
	traffic.Threads = 1
	return traffic
}

func (s simulation) of(traffic drive.Traffic) *instrument.Simulated { return s.traffic[alone(traffic)] }

// simulateAll simulates the builds of a workload that still lack a row. Nothing is timed
// meanwhile, so several run at once.
func (r *runner) simulateAll(ctx context.Context, w plan.Workload) []simulation {
	all := make([]simulation, len(w.Builds))
	if !r.Simulate {
		return all
	}
	r.lab.heap.Scrub()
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

func (r *runner) lacksARow(w plan.Workload, b plan.Build) bool {
	for run := 1; run <= r.Runs; run++ {
		if _, lacking := r.left(w, run, b); lacking {
			return true
		}
	}
	return false
}

func (r *runner) simulate(ctx context.Context, w plan.Workload, b plan.Build) (s simulation) {
	counts, err := callgrind.NamelessFile()
	if err != nil {
		return simulation{err: err}
	}
	defer func() { _ = counts.Close() }() // only the child used it
	prefix, err := callgrind.Prefix(r.Geometry.LLC.Bytes, child.ExtraDescriptor)
	if err != nil {
		return simulation{err: err}
	}

	var distinct []drive.Traffic
	for _, traffic := range b.Traffic {
		if !slices.Contains(distinct, alone(traffic)) {
			distinct = append(distinct, alone(traffic))
		}
	}
	b.Traffic = distinct
	s.traffic = map[drive.Traffic]*instrument.Simulated{}
	options := child.Options{Prefix: prefix, Environment: callgrind.Environment(), Extra: counts}
	err = child.Run(ctx, options, newJob(simulateJob, &r.Sweep, w, 1, b), func(m measurement) error {
		if m.Index == 0 {
			s.build = m.Simulated
		} else {
			s.traffic[distinct[m.Index-1]] = m.Simulated
		}
		return nil
	})
	if death := new(child.Death); errors.As(err, &death) && metUnknownInstruction(death) {
		err = errors.New("it has an instruction that Valgrind lacks, such as those of AVX-512; compile it with -march=x86-64-v3 in place of -march=native, or get a newer Valgrind")
	}
	if err != nil {
		return simulation{err: fmt.Errorf("under --simulate, %w", err)}
	}
	return s
}

// metUnknownInstruction goes by Valgrind's report too, since with several threads it may exit before it can pass the signal on.
func metUnknownInstruction(death *child.Death) bool {
	return death.Signal == syscall.SIGILL || strings.Contains(death.LastWords, "(SIGILL)")
}
