package measure

import (
	"cmp"
	"context"
	"errors"
	"runtime/debug"

	"github.com/sstperf/sstperf/harness/internal/measure/child"
	"github.com/sstperf/sstperf/harness/internal/measure/library"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/kernels"
)

// A job is what a child process is to do with one table.
type job struct {
	Purpose  purpose
	Sweep    Sweep
	Workload Workload
	Run      int
	Table    Table
	Lookups  []Lookup
	// Library is the table's path, if it is one.
	Library string
}

type purpose int

const (
	inspectJob purpose = iota
	timeJob
	simulateJob
)

// A reply is a note, an inspection, or the cells of a row: 0 for the build, and then each lookup.
type reply struct {
	Note       string
	Inspection inspection
	Row        int
	Cells      results.Row
}

func (p *Plan) newJob(purpose purpose, w Workload, run int, b Build) job {
	w.Builds = nil
	return job{purpose, p.Sweep, w, run, b.Table, b.Lookups, b.kind().library}
}

// ServeChild returns at once, unless this process was started to do a job.
func ServeChild() {
	child.Serve(func(j job, send func(reply) error) error {
		return contained(func() error { return j.do(context.Background(), send) })
	})
}

func (j job) do(ctx context.Context, send func(reply) error) error {
	if j.Library != "" {
		opened, err := library.Open(j.Library)
		if err != nil {
			return err
		}
		if j.Purpose == inspectJob {
			found, err := inspectLibrary(opened)
			return cmp.Or(err, send(reply{Inspection: found}))
		}
		register(j.Table.Name, loadedKind(opened))
	}
	if _, known := kinds[j.Table.Name]; !known {
		return errors.New("the program had no such entry when it was started again; give harness.Main the same entries on every run")
	}
	take := func(i int, cells results.Row) error { return send(reply{Row: i, Cells: cells}) }
	plan, b := &Plan{Sweep: j.Sweep}, Build{j.Table.here(), j.Lookups}
	t := plan.newTrial(j.Workload, j.Run)
	if j.Purpose == simulateJob {
		debug.SetGCPercent(-1)
		r := &runner{Plan: plan, heap: new(heap)}
		r.makeKeys(t)
		return r.simulateHere(ctx, t, b, take)
	}
	r, stop, err := plan.start(Observer{Note: func(text string) { _ = send(reply{Note: text}) }}) // the next row will fail too
	if err != nil {
		return err
	}
	defer stop()
	r.makeKeys(t)
	return r.measureAll(ctx, t, b.Table, b.Lookups, take)
}

// here settles a table again in this process, which under Valgrind has no AVX-512.
func (t Table) here() Table {
	if _, err := kernels.ByName(string(t.Kernel)); err != nil {
		t.Kernel = nameOf(kernels.Best())
	}
	return t.collapse(false)
}
