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

// Keep to as few events as fit one pass, or ns/op counts every pass.
func ExampleResult_Report() {
	data := make([]int, 1000)
	result := testing.Benchmark(func(b *testing.B) {
		counters, err := perf.Open("cycles", "task-clock")
		if err != nil {
			b.Fatal(err)
		}
		defer counters.Close()
		counters.Measure(func() {
			for b.Loop() {
				slices.Reverse(data)
			}
		}).Report(b, b.N)
	})
	fmt.Println(result.N > 0)
	// Output: true
}
