package clock

import "testing"

func TestResolution(t *testing.T) {
	for want, reading := range map[float64]func(i uint64) uint64{
		1: func(i uint64) uint64 { return i % 300 }, 24: func(i uint64) uint64 { return (i%12*49 + i/12%2) / 2 },
		1000: func(i uint64) uint64 { return i / 990 * 1000 }, 1e9: func(uint64) uint64 { return 0 },
	} {
		times := make([]uint64, 1000)
		for i := range times {
			times[i] = reading(uint64(i))
		}
		if got := resolution(times); got != want {
			t.Errorf("got %v; want %v", got, want)
		}
	}
}

func TestTicksAdvance(t *testing.T) {
	before := Ticks()
	if timer := Calibrate(); Ticks() <= before || !(timer.Tick > 0 && timer.Resolution >= timer.Tick && timer.Cost >= 0) {
		t.Errorf("%+v", timer)
	}
}
