package measure

import (
	"errors"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// A subject is a table under measurement. The methods whose throughput is timed hold
// whole loops, so that the interface costs nothing a key.
type subject interface {
	// build inserts the keys, each with its row.
	build(in *input) error
	// lookup answers the queries.
	lookup(by string, q workload.Queries, a *answers)
	// get answers one, for the measurements in which each lookup stands alone.
	get(by string, key uint64, tag uint8) (value uint64, found bool)
	// update overwrites the values of keys that are present.
	update(w writes) error
	// churn deletes each old key and then inserts a new one, and writes any tags.
	churn(old []uint64, w writes) error
	// trace visits the offsets that a lookup reads, and returns how many of
	// them were not probes.
	trace(by string, key uint64, tag uint8, visit func(offset int)) (others int)

	// len is negative if the table cannot say.
	len() int
	// describe fills the structure columns that belong to the whole table.
	describe(row results.Row)
	limits() limits
}

// A closer is a subject that holds more than the collector frees.
type closer interface{ close() error }

// limits are the reasons why a table cannot do what the others can. The methods
// that they rule out are never called.
type limits struct{ trace, churn, answers string }

type unlimited struct{}

func (unlimited) limits() limits { return limits{} }

// An unmeasurable is no fault of a table. Its rows stay empty, and the sweep goes on.
type unmeasurable string

func (u unmeasurable) Error() string { return string(u) }

const errTooFull = unmeasurable("the table cannot reach this load")

var errNotDeleted = errors.New("it did not find a key that it was to delete")

// writes are keys with their new rows, and room for their tags.
type writes struct {
	workload.Queries
	values []uint64 // the rows again, for tables of 64-bit values
}

// input is what a build reads, and the tags that it writes.
type input struct {
	workload.Contents
	rows   []uint32
	values []uint64 // as in writes
}

// inputBytes is the most that input takes for a key, beside the key.
const inputBytes = 4 + 8 + 1

// bytesRead is how much of the input a build goes through.
func (in *input) bytesRead(t Table) int {
	if t.kind().probing {
		return len(in.List) * (8 + 4 + 1)
	}
	return len(in.List) * (8 + 8)
}

func newInput(keys workload.Keys, trace *workload.Trace) *input {
	n := len(keys.List)
	in := &input{workload.Contents{Keys: keys, Tags: make([]uint8, n), Trace: trace}, make([]uint32, n), make([]uint64, n)}
	for i := range n {
		in.rows[i], in.values[i] = uint32(i), uint64(i)
	}
	return in
}

// answers has room for the output of either kind of table; the other stays zero.
type answers struct {
	rows   []uint32
	values []uint64
	found  []bool
	// zero is 0, which the compiler cannot know. Masking an answer with it makes
	// the next key wait for that answer without changing.
	zero uint64
}

const answerBytes = 4 + 8 + 1

func newAnswers(n int) *answers {
	return &answers{rows: make([]uint32, n), values: make([]uint64, n), found: make([]bool, n)}
}

func (a *answers) reset(n int) {
	clear(a.rows[:n])
	clear(a.values[:n])
	clear(a.found[:n])
}

// inBatches calls do for each part of n items.
func inBatches(n, batch int, do func(lo, hi int)) {
	for lo := 0; lo < n; lo += batch {
		do(lo, min(lo+batch, n))
	}
}
