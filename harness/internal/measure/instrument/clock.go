package instrument

import (
	"context"
	"time"

	"github.com/sstperf/sstperf/harness/internal/measure/drive"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/perf"
)

// A Timing is the time and the counts of all threads' operations.
type Timing struct {
	Ops     int
	Elapsed time.Duration
	Counts  []Count
	// Passes is how many sets of events had to take turns.
	Passes int
}

// A Clock times stretches, and counts events in them, on threads of its own. It must be stopped.
type Clock struct{ crew crew }

// StartClock starts so many threads, with counters for the events.
func StartClock(threads int, cores machine.Cores, events []string) (*Clock, error) {
	crew, err := startCrew(threads, cores, events)
	return &Clock{crew}, err
}

// Stop ends the threads.
func (c *Clock) Stop() { c.crew.stop() }

// WatchBuild times inserting the keys.
func (c *Clock) WatchBuild(ctx context.Context, table *drive.Table, to *Readings) (err error) {
	to.Timing, err = c.time(ctx, 1, func(ctx context.Context, _ int, w *stopwatch) error {
		return table.Build(ctx, table.Repeats(), w)
	})
	return err
}

// Watch times a drive. Every thread makes all of its operations.
func (c *Clock) Watch(ctx context.Context, d *drive.Drive, to *Readings) (err error) {
	to.Timing, err = c.time(ctx, d.Threads, func(ctx context.Context, thread int, w *stopwatch) error {
		o := d.Usual()
		o.Thread = thread
		return d.Run(ctx, o, w)
	})
	return err
}

// time has each of so many threads run once for each pass.
func (c *Clock) time(ctx context.Context, threads int, run func(ctx context.Context, thread int, w *stopwatch) error) (*Timing, error) {
	crew, together := c.crew[:threads], &barrier{threads: int64(threads)}
	passes := crew.passes()
	watches, counts := make([]stopwatch, threads), make([]perf.Result, threads)
	err := crew.runAll(ctx, func(ctx context.Context, thread int, counters Counters) (err error) {
		w := &watches[thread]
		*w = stopwatch{counters: counters, together: together, stopped: ctx.Done()}
		defer func() { counts[thread] = counters.Take() }()
		for ; w.pass < passes && err == nil; w.pass++ {
			err = run(ctx, thread, w)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	t := &Timing{Passes: passes}
	for _, w := range watches {
		t.Ops += w.ops / passes
		t.Elapsed += w.elapsed / time.Duration(passes)
	}
	t.Counts = perOp(sum(counts), t.Ops)
	return t, nil
}

// A stopwatch watches one thread's stretches.
type stopwatch struct {
	counters Counters
	pass     int
	together *barrier
	stopped  <-chan struct{}

	ops     int
	elapsed time.Duration
}

func (*stopwatch) Begin() {}

// Watch reads the clock inside the counters' system calls, so it does not see them.
func (w *stopwatch) Watch(s drive.Stretch) error {
	w.together.wait(w.stopped)
	w.counters.Start(w.pass)
	start := time.Now()
	s.Do()
	w.elapsed += time.Since(start)
	w.counters.Stop()
	w.ops += s.Ops()
	w.together.wait(w.stopped) // so that no thread collects garbage in another's stretch
	return nil
}
