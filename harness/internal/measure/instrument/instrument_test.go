package instrument

import (
	"errors"
	"slices"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/measure/clock"
	"github.com/sstperf/sstperf/perf"
)

func TestPercentile(t *testing.T) {
	h := histogram{1: 95, 2: 3, 7: 1, 50: 1}
	if h.quantile(950) != 1 || h.quantile(990) != 7 || h.mean() != 1.58 {
		t.Errorf("p95 %d, p99 %d, mean %v", h.quantile(950), h.quantile(990), h.mean())
	}
}

func TestQuantilesLeaveOutTheTimer(t *testing.T) {
	got := LatencyTimer{clock.Timer{Tick: 0.5, Cost: 30, Resolution: 10}}.quantiles(histogram{70: 9800, 260: 180, 2060: 20}).Quantiles
	if want := [3]Quantile{{Why: "the timer is too coarse for so short a time"}, {Ns: 100}, {Ns: 1000}}; got != want {
		t.Errorf("got %v; want %v", got, want)
	}
}

func TestCountsAreSummedScaledOrEmpty(t *testing.T) {
	thread := func(cycles string, running float64, err error) perf.Result {
		return perf.Result{{Name: "cycles", Event: cycles, Value: 30, Running: running}, {Name: "LLC-loads", Value: 5, Running: 1, Err: err}}
	}
	got := perOp(sum([]perf.Result{thread("P", 1, nil), thread("E", 0.5, errors.New("absent"))}), 10)
	want := []Count{{Name: "cycles", Event: "P and E", PerOp: 6, Running: 0.5}, {Name: "LLC-loads", PerOp: 1, Running: 1, Why: "absent"}}
	if !slices.Equal(got, want) {
		t.Errorf("got %v; want %v", got, want)
	}
}
