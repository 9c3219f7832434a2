package measure

import "github.com/sstperf/sstperf/harness/internal/input/workload"

// idle returns a subject with the table's loops and none of its work, so that what the
// loops cost can be subtracted from a simulation.
func (b *built) idle() subject {
	if own, ok := b.subject.(interface{ idle() subject }); ok {
		return own.idle()
	}
	return &idleLoops{getsBatches: b.Batch > 1, putsBatches: b.Batch > 1}
}

// An idleTable stands in for a user's.
type idleTable[K key] struct{}

func (idleTable[K]) Put(K, uint64)                             {}
func (idleTable[K]) Get(K) (uint64, bool)                      { return 0, false }
func (idleTable[K]) PutBatch([]K, []uint64)                    {}
func (idleTable[K]) GetBatch([]K, []uint64, []bool) (hits int) { return 0 }

// idleLoops stands in for a table whose loops are compiled with it. They read each key
// and store each answer. A batch operation does that itself, so nothing is subtracted from it.
type idleLoops struct {
	subject
	getsBatches, putsBatches bool
	sum                      uint64
}

func (l *idleLoops) build(in *input) error {
	if l.putsBatches {
		return nil
	}
	var sum uint64
	values := in.values[:len(in.List)]
	for i, key := range in.List {
		sum += key ^ values[i]
	}
	l.sum = sum
	return nil
}

func (l *idleLoops) lookup(_ string, q workload.Queries, a *answers) {
	if l.getsBatches {
		return
	}
	values, found := a.values[:len(q.Keys)], a.found[:len(q.Keys)]
	for i, key := range q.Keys {
		values[i], found[i] = key, false
	}
}

func (l *idleLoops) chain(q workload.Queries, a *answers) { l.lookup("", q, a) }
