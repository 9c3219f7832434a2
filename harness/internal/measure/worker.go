package measure

import (
	"context"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/perf"
)

// counters is perf.Counters, which tests replace with a made-up PMU.
type counters interface {
	Passes() int
	Start(pass int)
	Stop()
	Take() perf.Result
	Close()
}

var openCounters = func(cpu int, events []string) (counters, error) { return perf.OpenOn(cpu, events...) }

// A worker is a thread with its counters.
type worker struct {
	counters counters
	jobs     chan func()
	elapsed  time.Duration // in the regions since it was last reset
}

// timed runs work as one region of a pass. The clock is read inside the
// counters' system calls, so it does not see them.
func (w *worker) timed(pass int, work func()) {
	w.counters.Start(pass)
	start := time.Now()
	work()
	w.elapsed += time.Since(start)
	w.counters.Stop()
}

type crew []*worker

// startCrew starts n workers, each on a CPU of its own. A lone worker is left to the
// scheduler, so that sweeps run side by side do not all take CPU 0.
func startCrew(n int, events []string) (crew, error) {
	cpus := []int{-1}
	if n > 1 {
		cpus = machine.This().CPUs()
	}
	var c crew
	for i := range n {
		w, opened := &worker{jobs: make(chan func())}, make(chan error)
		go func() {
			var err error
			w.counters, err = openCounters(cpus[i%len(cpus)], events)
			opened <- err
			if err != nil {
				return
			}
			defer w.counters.Close()
			for job := range w.jobs {
				job()
			}
		}()
		if err := <-opened; err != nil {
			c.stop()
			return nil, err
		}
		c = append(c, w)
	}
	return c, nil
}

func (c crew) stop() {
	for _, w := range c {
		close(w.jobs)
	}
}

func (c crew) passes() int {
	n := 1
	for _, w := range c {
		n = max(n, w.counters.Passes())
	}
	return n
}

// A tally is the outcome of a measurement, summed over its workers.
type tally struct {
	elapsed time.Duration // of one pass: the mean of all
	counts  perf.Result
	passes  int
}

// measure runs job on every worker at once, for each pass. The first error
// cancels the context that the others see.
func (c crew) measure(ctx context.Context, job func(ctx context.Context, w *worker, index, pass int) error) (tally, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	t := tally{passes: c.passes()}
	counts := make([]perf.Result, len(c))
	var done sync.WaitGroup
	done.Add(len(c))
	for i, w := range c {
		w.elapsed = 0
		w.jobs <- func() {
			defer done.Done()
			guard(func() (err error) {
				for pass := 0; pass < t.passes && err == nil && ctx.Err() == nil; pass++ {
					err = job(ctx, w, i, pass)
				}
				return err
			}, cancel)
			counts[i] = w.counters.Take()
		}
	}
	done.Wait()
	if ctx.Err() != nil {
		return t, context.Cause(ctx)
	}
	for _, w := range c {
		t.elapsed += w.elapsed / time.Duration(t.passes)
	}
	t.counts = sum(counts)
	return t, nil
}

// sum adds up threads' counts. An event that one thread lacks has no sum.
func sum(threads []perf.Result) perf.Result {
	total := threads[0]
	for _, result := range threads[1:] {
		for i, c := range result {
			t := &total[i]
			t.Value, t.Running = t.Value+c.Value, min(t.Running, c.Running)
			if t.Err == nil {
				t.Err = c.Err
			}
			if !slices.Contains(strings.Split(t.Event, " and "), c.Event) { // on a hybrid CPU
				t.Event += " and " + c.Event
			}
		}
	}
	return total
}

// A barrier lines threads up, so that their timed regions overlap. It spins,
// because waking a sleeping thread takes as long as a region.
type barrier struct {
	threads int64
	arrived atomic.Int64
}

func (b *barrier) wait(ctx context.Context) error {
	goal := (b.arrived.Add(1) + b.threads - 1) / b.threads * b.threads
	for spins := 1; b.arrived.Load() < goal && ctx.Err() == nil; spins++ {
		if spins%(1<<16) == 0 {
			runtime.Gosched() // GOMAXPROCS may be below the number of threads
		}
	}
	return ctx.Err()
}
