package perf

import (
	"flag"
	"testing"
)

// The example of Benchmark needs no precise figure, so it need not run for seconds.
func TestMain(m *testing.M) {
	if err := flag.Set("test.benchtime", "20ms"); err != nil {
		panic(err)
	}
	m.Run()
}
