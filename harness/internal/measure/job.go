package measure

import (
	"context"
	"errors"
	"os"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/measure/child"
	"github.com/sstperf/sstperf/harness/internal/measure/drive"
	"github.com/sstperf/sstperf/harness/internal/measure/instrument"
	"github.com/sstperf/sstperf/harness/internal/measure/library"
	"github.com/sstperf/sstperf/harness/internal/measure/plan"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/harness/internal/measure/subject/user"
	"github.com/sstperf/sstperf/kernels"
)

// A job is what a child process is to do with one table.
type job struct {
	Purpose  purpose
	Sweep    plan.Sweep
	Workload plan.Workload
	Run      int
	Build    plan.Build
	// Library is the table's file, if it has one, and Found what its trial showed.
	Library library.File
	Found   user.Inspection
}

type purpose int

// A child replies to the first with trialReplies, and to the others with measurements.
const (
	inspectJob purpose = iota
	timeJob
	simulateJob
)

func newJob(purpose purpose, sweep *plan.Sweep, w plan.Workload, run int, b plan.Build) job {
	w.Builds = nil
	return job{purpose, *sweep, w, run, b, b.Kind().Library, inspections[b.Name]}
}

// ServeChild returns at once, unless this process was started to do a job.
func ServeChild() {
	child.Serve(func(j job, send func(reply any) error) error {
		return subject.Contained(func() error { return j.do(context.Background(), send) })
	})
}

func (j job) do(ctx context.Context, send func(reply any) error) error {
	if j.Library.Path != "" {
		opened, err := library.Open(j.Library.Path)
		if err != nil {
			return err
		}
		if j.Purpose == inspectJob {
			return inspect(opened, send)
		}
		subject.Register(j.Build.Name, user.LibraryKind(j.Library, j.Found, opened))
	}
	if !slices.Contains(subject.Names(), j.Build.Name) {
		return errors.New("the program had no such entry when it was started again; give harness.Main the same entries on every run")
	}
	j.Build.Config = settledHere(j.Build.Config)
	take := func(m measurement) error { return send(m) }
	if j.Purpose == simulateJob {
		return j.simulate(ctx, take)
	}
	l, err := openLab(&j.Sweep)
	if err != nil {
		return err
	}
	defer l.close()
	return l.instrumentsFor(j.Workload).measure(ctx, newBench(&j.Sweep, j.Workload, j.Run, l.heap), j.Build, take)
}

func (j job) simulate(ctx context.Context, take func(measurement) error) error {
	runtime.LockOSThread() // Callgrind counts by thread
	debug.SetGCPercent(-1)
	simulator, err := instrument.NewSimulator(j.Sweep.Geometry.LLC.Bytes, os.NewFile(child.ExtraDescriptor, "counts"))
	if err != nil {
		return err
	}
	bench := newBench(&j.Sweep, j.Workload, j.Run, new(drive.Heap))
	bench.Bare = true
	return instruments{leader: simulator}.measure(ctx, bench, j.Build, take)
}

// settledHere settles a config again in this process, which under Valgrind has no AVX-512.
func settledHere(c subject.Config) subject.Config {
	if _, err := kernels.ByName(string(c.Kernel)); err != nil {
		c.Kernel = subject.KernelNames(kernels.Best())[0]
	}
	return c.Settled(false)
}
