package tables

import (
	"flag"
	"runtime/debug"
	"testing"

	"github.com/sstperf/sstperf/internal/abi"
)

// The tests make and drop many tables beside a small heap, and the usual collector would take a
// third of their time. Benchmarks keep it.
func TestMain(m *testing.M) {
	flag.Parse()
	if flag.Lookup("test.bench").Value.String() == "" {
		debug.SetGCPercent(800)
		nearLines = abi.CachedLines
	}
	m.Run()
}
