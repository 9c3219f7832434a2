package harness_test

import "github.com/sstperf/sstperf/harness"

// builtin stands for a table of your own.
type builtin map[uint64]uint64

func (b builtin) Put(key, value uint64) { b[key] = value }

func (b builtin) Get(key uint64) (uint64, bool) {
	value, ok := b[key]
	return value, ok
}

// As a program's main, this gives "counters --table mine,oneline" and all the rest.
func ExampleMain() {
	harness.Main(harness.Entry{Name: "mine", New: func(capacity int) harness.Table { return make(builtin, capacity) }})
}
