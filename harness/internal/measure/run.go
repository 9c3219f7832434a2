package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/child"
	"github.com/sstperf/sstperf/harness/internal/measure/clock"
	"github.com/sstperf/sstperf/harness/internal/measure/ramcheck"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/units"
	"github.com/sstperf/sstperf/perf"
)

// An Observer follows a plan as it runs.
type Observer struct {
	// Emit takes each row as it finishes. An error ends the run.
	Emit func(results.Row) error
	// Done holds the IDs of rows that need not be measured again.
	Done map[string]bool
	// Note, unless nil, is told once of each table that leaves rows empty.
	Note func(string)
	// RAM is what CheckRAMEvent found.
	RAM ramcheck.Finding
	// Starting, unless nil, is told what is about to be measured.
	Starting func(what string)
}

type runner struct {
	*Plan
	Observer
	crew crew
	// recounters count the RAM event alone, in one pass.
	recounters crew
	origin     results.Row
	timer      clock.Timer
	noted      map[string]bool
	heap       *heap
	// latencies has those of chained reads, by the size of the set.
	latencies map[int]float64
}

// A trial is one run of one workload: the same keys, hash seed and queries for
// all its tables.
type trial struct {
	Workload
	run    results.Row
	seed   uint64
	input  *input
	traces map[traceKey]results.Row
}

func (p *Plan) newTrial(w Workload, run int) *trial {
	t := &trial{Workload: w, run: results.Row{}, seed: workload.Derive(p.Seed, run), traces: map[traceKey]results.Row{}}
	t.run.SetInt(results.Run, run)
	return t
}

// makeKeys gives a trial its keys, unless it has them.
func (r *runner) makeKeys(t *trial) {
	if t.input != nil {
		return
	}
	if t.Slots >= largeSlots {
		r.heap.scrub()
	}
	t.input = newInput(r.keysOf(t.Workload), r.Trace)
}

// start readies the threads and their counters, and turns the collector off until stop.
func (p *Plan) start(o Observer) (r *runner, stop func(), err error) {
	r = &runner{Plan: p, Observer: o, origin: Origin(), noted: map[string]bool{}, heap: new(heap), latencies: map[int]float64{}}
	r.origin[results.Sweep], r.origin[results.KeySource] = p.id, cmp.Or(p.KeySource, results.Generated)
	r.origin[results.CommandLine] = p.Command
	r.origin.SetInt(results.SweepRows, p.sweepRows)
	if r.crew, err = startCrew(slices.Max(p.Threads), p.Events); err != nil {
		return nil, nil, err
	}
	if o.RAM.Verdict == ramcheck.Blind {
		if r.recounters, err = startCrew(len(r.crew), []string{perf.DRAMFills}); err != nil {
			r.crew.stop()
			return nil, nil, err
		}
	}
	if p.Latency {
		r.timer = clock.Calibrate()
	}
	percent := debug.SetGCPercent(-1)
	return r, func() {
		debug.SetGCPercent(percent)
		r.crew.stop()
		r.recounters.stop()
	}, nil
}

// Run measures the plan. Each run goes through all configurations, so that a
// slow spell of the machine falls on all alike, and starts one later than the
// last, so that none is always first.
func (p *Plan) Run(ctx context.Context, o Observer) error {
	r, stop, err := p.start(o)
	if err != nil {
		return err
	}
	defer stop()
	if err := r.tryStrangers(); err != nil {
		return err
	}
	simulations := make([][]simulation, len(p.Workloads))
	for run := 1; run <= p.Runs; run++ {
		for n, w := range p.Workloads {
			if run == 1 {
				simulations[n] = r.simulateAll(ctx, w)
			}
			t := p.newTrial(w, run)
			for i := range w.Builds {
				turn := (i + run - 1) % len(w.Builds)
				if err := r.measure(ctx, t, w.Builds[turn], simulations[n][turn]); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// left returns a build with only those lookups that a trial lacks, and whether it lacks any row.
func (r *runner) left(t *trial, b Build) (Build, bool) {
	b.Lookups = slices.DeleteFunc(slices.Clone(b.Lookups), func(l Lookup) bool {
		return r.Done[r.lookupRow(t.Workload, b.Table, l).With(t.run).ID()]
	})
	return b, len(b.Lookups) > 0 || !r.Done[r.buildRow(t.Workload, b.Table).With(t.run).ID()]
}

func (r *runner) starting(format string, args ...any) {
	if r.Starting != nil {
		r.Starting(fmt.Sprintf(format, args...))
	}
}

// measure builds one table and reads it in each way, skipping rows that are done.
func (r *runner) measure(ctx context.Context, t *trial, b Build, sim simulation) error {
	b, lacking := r.left(t, b)
	if !lacking {
		return nil
	}
	r.starting("run %s, %s slots, %s", t.run[results.Run], units.Count(t.Slots), b.Name)

	var emitErr error
	emit := func(i int, measured results.Row, recounted string) error {
		row, simulated := r.buildRow(t.Workload, b.Table), sim.build
		if i > 0 {
			row, simulated = r.lookupRow(t.Workload, b.Table, b.Lookups[i-1]), sim.lookups[b.Lookups[i-1]]
		}
		row = row.With(t.run, r.origin, merged(measured, simulated))
		if !r.Done[row.ID()] {
			emitErr = r.Emit(r.withCache(r.withRAM(row, recounted)))
		}
		return emitErr
	}
	err := sim.err
	if err == nil {
		err = r.time(ctx, t, b, emit)
	}
	switch {
	case err == nil || emitErr != nil || ctx.Err() != nil:
		return cmp.Or(emitErr, context.Cause(ctx))
	case b.opaque || sim.err != nil:
		return fmt.Errorf("table %s: %w", b.Name, err)
	}
	return fmt.Errorf("table %s, K=%d on the %v kernel: %w; this is a bug in sstperf", b.Name, b.K, b.Kernel, err)
}

// time measures a build where it runs: in this process, or for a library in a child.
func (r *runner) time(ctx context.Context, t *trial, b Build, emit func(i int, measured results.Row, recounted string) error) error {
	if b.kind().library != "" {
		return child.Run(ctx, child.Options{}, r.newJob(timeJob, t.Workload, t.run.Int(results.Run), b), func(got reply) error {
			if got.Note != "" {
				r.note(got.Note)
				return nil
			}
			return emit(got.Row, got.Cells, "")
		})
	}
	r.makeKeys(t)
	return contained(func() error {
		recounted, err := r.recount(ctx, t, b.Table, b.Lookups)
		if err != nil {
			return err
		}
		return r.measureAll(ctx, t, b.Table, b.Lookups, func(i int, measured results.Row) error {
			return emit(i, measured, recounted[i])
		})
	})
}

// measureAll passes on the cells of the build as row 0, and then those of each lookup.
func (r *runner) measureAll(ctx context.Context, t *trial, config Table, lookups []Lookup, take func(i int, cells results.Row) error) (err error) {
	pass := func(i int, cells results.Row, err error) error {
		if why := unmeasurable(""); errors.As(err, &why) {
			cells, err = results.Row{}, nil
			addReason(cells, "all", why.Error())
			r.note(fmt.Sprintf("%s at load %v has empty rows: %v", config.Name, t.Load, why))
		}
		if err != nil {
			return err
		}
		return take(i, cells)
	}
	table, cells, failure := r.build(ctx, t, config)
	defer func() { err = cmp.Or(err, table.close()) }()
	if err := pass(0, cells, failure); err != nil {
		return err
	}
	var lacks limits
	if failure == nil {
		lacks = table.limits()
	}
	for i, l := range lookups {
		switch {
		case failure != nil:
			err = failure
		case l.deletes() && lacks.deletes != "":
			err = unmeasurable(lacks.deletes)
		case l.writes(): // these come last, and build their own
			if err = table.close(); err == nil {
				cells, err = r.mixed(ctx, t, config, l)
			}
		default:
			cells, err = r.lookup(ctx, t, table, l)
		}
		if err := pass(1+i, cells, err); err != nil {
			return err
		}
	}
	return nil
}

func (r *runner) note(text string) {
	if r.Note != nil && !r.noted[text] {
		r.noted[text] = true
		r.Note(text)
	}
}
