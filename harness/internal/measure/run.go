package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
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
	live       int64 // the heap after the last collection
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

// Run measures the plan. Each run goes through all configurations, so that a
// slow spell of the machine falls on all alike, and starts one later than the
// last, so that none is always first.
func (p *Plan) Run(ctx context.Context, o Observer) error {
	crew, err := hire(slices.Max(p.Threads), p.Events)
	if err != nil {
		return err
	}
	defer crew.dismiss()
	// The collector runs only when asked, between measurements.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))

	r := &runner{Plan: p, Observer: o, crew: crew, origin: Origin(), noted: map[string]bool{}}
	if p.Latency {
		r.timer = clock.Calibrate()
	}
	if o.RAM.Verdict == ramcheck.Blind {
		if r.recounters, err = hire(len(crew), []string{perf.DRAMFills}); err != nil {
			return err
		}
		defer r.recounters.dismiss()
	}
	r.origin[results.Sweep], r.origin[results.KeySource] = p.id, cmp.Or(p.KeySource, results.Generated)
	r.origin.SetInt(results.SweepRows, p.sweepRows)
	for run := 1; run <= p.Runs; run++ {
		for _, w := range p.Workloads {
			t := &trial{Workload: w, run: results.Row{}, seed: workload.Derive(p.Seed, run), traces: map[traceKey]results.Row{}}
			t.run.SetInt(results.Run, run)
			for i := range w.Builds {
				if err := r.measure(ctx, t, w.Builds[(i+run-1)%len(w.Builds)]); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// measure builds one table and reads it in each way, skipping rows that are done.
func (r *runner) measure(ctx context.Context, t *trial, b Build) error {
	buildRow := r.buildRow(t.Workload, b.Table).With(t.run)
	lookups := slices.DeleteFunc(slices.Clone(b.Lookups), func(l Lookup) bool {
		return r.Done[r.lookupRow(t.Workload, b.Table, l).With(t.run).ID()]
	})
	if r.Done[buildRow.ID()] && len(lookups) == 0 {
		return nil
	}
	if r.Starting != nil {
		r.Starting(fmt.Sprintf("run %s, %s slots, %s", t.run[results.Run], units.Count(t.Slots), b.Name))
	}
	if t.input == nil {
		r.collect(t.Slots >= largeSlots)
		keys := workload.Given(r.Keys)
		if r.Keys == nil {
			keys = workload.Generate(t.Pattern, t.Keys, r.Seed)
		}
		t.input = newInput(keys, r.Trace)
	}

	rows := []results.Row{buildRow}
	for _, l := range lookups {
		rows = append(rows, r.lookupRow(t.Workload, b.Table, l).With(t.run))
	}
	var emitErr error
	err := caught(func() error {
		recounted, err := r.recount(ctx, t, b.Table, lookups)
		if err != nil {
			return err
		}
		return r.measureAll(ctx, t, b.Table, lookups, func(i int, measured results.Row) error {
			if !r.Done[rows[i].ID()] {
				emitErr = r.Emit(r.withRAM(rows[i].With(r.origin, measured), recounted[i]))
			}
			return emitErr
		})
	})
	if err == nil || emitErr != nil || ctx.Err() != nil {
		return cmp.Or(emitErr, context.Cause(ctx))
	}
	if b.opaque {
		return fmt.Errorf("table %s: %w", b.Name, err)
	}
	return fmt.Errorf("table %s, K=%d on the %v kernel: %w; this is a bug in sstperf", b.Name, b.K, b.Kernel, err)
}

// measureAll passes on the cells of the build as row 0, and then those of each lookup.
func (r *runner) measureAll(ctx context.Context, t *trial, config Table, lookups []Lookup, take func(i int, cells results.Row) error) error {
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
	var noChurn string
	if failure == nil {
		cells, noChurn = merged(table.facts, cells), table.limits().churn
	}
	err := pass(0, cells, failure)
	for i := 0; i < len(lookups) && err == nil; i++ {
		switch err = failure; {
		case err != nil:
		case lookups[i].Churn > 0 && noChurn != "":
			err = unmeasurable(noChurn)
		case lookups[i].writes():
			table = nil // these come last, and build their own
			cells, err = r.mixed(ctx, t, config, lookups[i])
		default:
			cells, err = r.lookup(ctx, t, table, lookups[i])
			cells = merged(table.facts, cells)
		}
		err = pass(1+i, cells, err)
	}
	return err
}

func (r *runner) note(text string) {
	if r.Note != nil && !r.noted[text] {
		r.noted[text] = true
		r.Note(text)
	}
}

// largeSlots is the size from which a table can be mostly on huge pages.
const largeSlots = 1 << 18

// mostGarbage is how much may be allocated between two collections.
const mostGarbage = 32 << 20

// collect frees what earlier measurements left, when that is worth its time.
// Before a large table it also returns the memory to the system, which the
// runtime would otherwise do in the background, during the next measurement.
func (r *runner) collect(large bool) {
	switch {
	case large:
		debug.FreeOSMemory()
	case heapBytes() > r.live+mostGarbage:
		runtime.GC()
	default:
		return
	}
	r.live = heapBytes()
}

func heapBytes() int64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
