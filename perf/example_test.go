package perf_test

import (
	"fmt"
	"log"
	"slices"
	"testing"

	"github.com/sstperf/sstperf/perf"
)

func Example() {
	counters, err := perf.Open("instructions", perf.DRAMFills, "task-clock")
	if err != nil {
		log.Fatal(err) // a misspelt event; one that the machine lacks is no error
	}
	defer counters.Close()

	data := make([]int, 1<<20)
	for _, count := range counters.Measure(func() { slices.Reverse(data) }) {
		if count.Err == nil {
			log.Printf("%.2f %s an element", count.Value/float64(len(data)), count.Name)
		}
		fmt.Println(count.Name)
	}
	// Output:
	// instructions
	// dram-fills
	// task-clock
}

// Set-up stays outside the counts when each pass is started by hand.
func ExampleCounters_Start() {
	counters, err := perf.Open()
	if err != nil {
		log.Fatal(err)
	}
	defer counters.Close()

	for pass := range counters.Passes() {
		data := []int{3, 1, 2}
		counters.Start(pass)
		slices.Sort(data)
		counters.Stop()
	}
	fmt.Println(counters.Take()[0].Name)
	// Output: cycles
}

// The time and the counts are right however many passes the events need.
func ExampleCounters_Benchmark() {
	data := make([]int, 1000)
	result := testing.Benchmark(func(b *testing.B) {
		counters, err := perf.Open() // here, since each benchmark has a goroutine of its own
		if err != nil {
			b.Fatal(err)
		}
		defer counters.Close()
		counters.Benchmark(b, func() { slices.Reverse(data) })
	})
	fmt.Println(result.N > 0)
	// Output: true
}
