package instrument

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/perf"
)

// Counters is perf.Counters, or a made-up PMU.
type Counters interface {
	Passes() int
	Start(pass int)
	Stop()
	Take() perf.Result
	Close()
}

// OpenCounters is a variable so that tests can make up a PMU.
var OpenCounters = func(cpu int, events []string) (Counters, error) { return perf.OpenOn(cpu, events...) }

// A worker is a thread with its counters.
type worker struct {
	counters Counters
	tasks    chan func()
}

// A crew is the workers of a clock.
type crew []*worker

// startCrew starts n workers, each on a CPU of its own. A lone worker is left to move among
// the cores, so that sweeps run side by side do not all take CPU 0.
func startCrew(n int, cores machine.Cores, events []string) (crew, error) {
	cpus := []int{-1}
	if n > 1 {
		cpus = cores.First(machine.This().CPUs())
	}
	var c crew
	for i := range n {
		w, opened := &worker{tasks: make(chan func())}, make(chan error)
		go w.serve(cores, cpus[i%len(cpus)], events, opened)
		if err := <-opened; err != nil {
			c.stop()
			return nil, err
		}
		c = append(c, w)
	}
	return c, nil
}

func (w *worker) serve(cores machine.Cores, cpu int, events []string, opened chan<- error) {
	defer cores.Enter()()
	var err error
	w.counters, err = OpenCounters(cpu, events)
	opened <- err
	if err != nil {
		return
	}
	defer w.counters.Close()
	for task := range w.tasks {
		task()
	}
}

func (c crew) stop() {
	for _, w := range c {
		close(w.tasks)
	}
}

func (c crew) passes() int {
	n := 1
	for _, w := range c {
		n = max(n, w.counters.Passes())
	}
	return n
}

// runAll runs work on every worker at once. The first error cancels the context that the others see.
func (c crew) runAll(ctx context.Context, work func(ctx context.Context, thread int, counters Counters) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var done sync.WaitGroup
	done.Add(len(c))
	for thread, w := range c {
		w.tasks <- func() {
			defer done.Done()
			subject.Guard(func() error { return work(ctx, thread, w.counters) }, cancel)
		}
	}
	done.Wait()
	return context.Cause(ctx)
}

// A barrier lines threads up, so that their stretches overlap. It spins,
// because waking a sleeping thread takes as long as a stretch.
type barrier struct {
	threads int64
	arrived atomic.Int64
}

func (b *barrier) wait(stopped <-chan struct{}) {
	goal := (b.arrived.Add(1) + b.threads - 1) / b.threads * b.threads
	for spins := 1; b.arrived.Load() < goal; spins++ {
		if spins%(1<<16) != 0 {
			continue
		}
		select {
		case <-stopped:
			return
		default:
			runtime.Gosched() // GOMAXPROCS may be below the number of threads
		}
	}
}
