package subject

import (
	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/internal/abi"
)

// This file has what the tables' adapters share.

// A Key is what a table is given: a number, or its text.
type Key interface{ uint64 | string }

// KeysOf returns the numbers or the texts of queries.
func KeysOf[K Key](q *workload.Queries) []K {
	if texts, ok := any(&q.Texts).(*[]K); ok {
		return *texts
	}
	return *any(&q.Keys).(*[]K)
}

// Singles are a table's operations on one key.
type Singles[K any] interface {
	GetOne(key K) (value uint64, found bool)
	PutOne(key K, value uint64) error
	RemoveOne(key K) (present bool)
}

// ApplyEach is Apply for a built-in table. Each request costs it a call through an
// interface, as it does a user's table.
func ApplyEach[K any](table Singles[K], ops []workload.Op, keys []K, values []uint64, a *Answers) (present int, err error) {
	for i := 0; i < len(ops) && err == nil; i++ {
		switch ops[i] {
		case workload.Get:
			a.Values[i], a.Found[i] = table.GetOne(keys[i])
		case workload.Put:
			err = table.PutOne(keys[i], values[i])
		default:
			present += Count(table.RemoveOne(keys[i]))
		}
	}
	return present, err
}

// Count is 1 for true.
func Count(b bool) int { return int(abi.Bit(b)) }

// InBatches calls do for each part of n items.
func InBatches(n, batch int, do func(lo, hi int)) {
	for lo := 0; lo < n; lo += batch {
		do(lo, min(lo+batch, n))
	}
}
