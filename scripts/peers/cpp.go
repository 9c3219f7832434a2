//go:build cpp

package main

// #cgo CXXFLAGS: -std=c++17 -O3 -march=native -DNDEBUG -Wall -Wextra
// #cgo LDFLAGS: -labsl_hash -labsl_raw_hash_set
// #include "cpp.h"
import "C"

import (
	"github.com/sstperf/sstperf/harness"
	"github.com/sstperf/sstperf/internal/abi"
)

// latest is the table last made. The harness has one at a time, so each frees the one before.
var latest *C.Peer

// A cppTable has no Delete: one key a call from Go would measure the call.
type cppTable struct {
	name           *C.char
	capacity, heap int
}

func (t *cppTable) PutBatch(keys, values []uint64) {
	if latest == nil { // here, so that allocating is part of the build
		latest = C.peer_new(t.name, C.size_t(t.capacity))
	}
	C.peer_put(latest, (*C.uint64_t)(&keys[0]), (*C.uint64_t)(&values[0]), C.size_t(len(keys)))
}

func (t *cppTable) GetBatch(keys, values []uint64, found []bool) int {
	C.peer_get(latest, (*C.uint64_t)(&keys[0]), (*C.uint64_t)(&values[0]), (*C.bool)(&found[0]), C.size_t(len(keys)))
	return 0 // the harness counts for itself
}

func (t *cppTable) Put(key, value uint64) { t.PutBatch([]uint64{key}, []uint64{value}) }

func (t *cppTable) Get(key uint64) (uint64, bool) {
	values, found := make([]uint64, 1), make([]bool, 1)
	t.GetBatch([]uint64{key}, values, found)
	return values[0], found[0]
}

func (t *cppTable) Bytes() int { return int(C.peer_heap_bytes()) - t.heap }

type bound struct{ *cppTable }

func (bound) OnlyReads(abi.Line) {}

func cppEntries() (all []harness.Entry) {
	for _, name := range cppNames {
		cName := C.CString(name)
		all = append(all, harness.Entry{Name: name, New: func(capacity int) harness.Table {
			C.peer_free(latest)
			latest = nil
			table := &cppTable{cName, capacity, int(C.peer_heap_bytes())}
			if name == limit {
				return bound{table}
			}
			return table
		}})
	}
	return all
}
