package measure

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/sstperf/sstperf/harness/internal/measure/child"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/kernels"
)

// A job is one table's part of a trial, for a child process to do.
type job struct {
	Sweep    Sweep
	Workload Workload
	Run      int
	Table    Table
	Lookups  []Lookup
}

// A reply is the cells of the build, as row 0, or of a lookup.
type reply struct {
	Row   int
	Cells results.Row
}

func (p *Plan) newJob(w Workload, run int, b Build) job {
	w.Builds = nil
	return job{Sweep: p.Sweep, Workload: w, Run: run, Table: b.Table, Lookups: b.Lookups}
}

// ServeChild returns at once, unless this process was started to do a job.
func ServeChild() {
	child.Serve(func(j job, send func(reply) error) error {
		if _, known := kinds[j.Table.Name]; !known {
			return fmt.Errorf("the program had no such entry when it was started again; give harness.Main the same entries on every run")
		}
		debug.SetGCPercent(-1)
		r := &runner{Plan: &Plan{Sweep: j.Sweep}, heap: new(heap)}
		t := r.newTrial(j.Workload, j.Run)
		r.makeKeys(t)
		return contained(func() error {
			return r.simulateHere(context.Background(), t, Build{j.Table.here(), j.Lookups}, func(i int, cells results.Row) error {
				return send(reply{i, cells})
			})
		})
	})
}

// here settles a table again in this process, which under Valgrind has no AVX-512.
func (t Table) here() Table {
	if _, err := kernels.ByName(string(t.Kernel)); err != nil {
		t.Kernel = nameOf(kernels.Best())
	}
	return t.collapse(false)
}
