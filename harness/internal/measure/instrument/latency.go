package instrument

import (
	"context"
	"fmt"
	"math"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/clock"
	"github.com/sstperf/sstperf/harness/internal/measure/drive"
)

// Latency is the times of single lookups.
type Latency struct {
	Why string
	// Timer describes the clock.
	Timer string
	// Quantiles are 0.5, 0.99 and 0.999.
	Quantiles [3]Quantile
}

// A Quantile is in nanoseconds, without the timer's cost.
type Quantile struct {
	Ns  float64
	Why string
}

// A LatencyTimer reads the table once more, a key at a time between two readings of its
// clock. So a drive's own time never includes that clock.
type LatencyTimer struct{ clock.Timer }

// Watch fills in Latency.
func (t LatencyTimer) Watch(ctx context.Context, d *drive.Drive, to *Readings) (err error) {
	if why := d.Table.Limits.Latency; why != "" {
		to.Latency = &Latency{Why: why}
		return nil
	}
	o := d.Usual()
	w := &tickWatcher{ticks: make([]uint64, o.StretchOps), times: histogram{}}
	if d.Replays() {
		err = d.StepThrough(ctx, w.Begin, w.before)
	} else {
		o.Ops, o.Ask = d.Sampled(), w.ask
		err = d.Read(ctx, o, w)
	}
	to.Latency = t.quantiles(w.times)
	return err
}

// A tickWatcher keeps a stretch's times in an array, and counts them when it has ended.
type tickWatcher struct {
	ticks []uint64
	times histogram
}

func (*tickWatcher) Begin() {}

func (w *tickWatcher) Watch(s drive.Stretch) error {
	s.Do()
	for _, ticks := range w.ticks[:s.Ops()] {
		w.count(ticks)
	}
	return nil
}

func (w *tickWatcher) count(ticks uint64) { w.times[int(min(ticks, math.MaxInt32))]++ }

func (w *tickWatcher) ask(r drive.Request) (value uint64, found bool) {
	start := clock.Ticks()
	value, found = r.Get()
	w.ticks[r.Index] = clock.Ticks() - start
	return value, found
}

// before times a lookup ahead of the one that the replay makes.
func (w *tickWatcher) before(r drive.Request) {
	if r.Op == workload.Get {
		start := clock.Ticks()
		r.Get()
		w.count(clock.Ticks() - start)
	}
}

// quantiles leaves out those that too few lookups lie beyond, or that the clock cannot resolve.
func (t LatencyTimer) quantiles(times histogram) *Latency {
	const leastBeyond, leastSteps = 10, 2
	l := &Latency{Timer: t.String()}
	count, _ := times.total()
	for i, permille := range []int64{500, 990, 999} {
		ns := float64(times.quantile(permille))*t.Tick - t.Cost
		switch {
		case count*(1000-permille) < 1000*leastBeyond:
			l.Quantiles[i].Why = fmt.Sprintf("it takes %d lookups", 1000*leastBeyond/(1000-permille))
		case ns < leastSteps*t.Resolution:
			l.Quantiles[i].Why = "the timer is too coarse for so short a time"
		default:
			l.Quantiles[i].Ns = ns
		}
	}
	return l
}
