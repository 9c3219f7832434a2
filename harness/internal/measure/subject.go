package measure

import (
	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
)

// A subject is a table under measurement. The methods whose throughput is timed hold
// whole loops, so that the interface costs nothing a key.
type subject interface {
	// build inserts the keys, which are distinct, each with its row.
	build(in *input) error
	// lookup answers the queries.
	lookup(by string, q workload.Queries, a *answers)
	// put inserts or overwrites each key, and writes any tags.
	put(w writes) error
	// remove returns how many of the keys were present, or untold.
	remove(q workload.Queries) (present int)
	// apply takes requests of all kinds, one at a time and in order. It answers the gets,
	// and returns what remove would for the deletes.
	apply(ops []workload.Op, w writes, a *answers) (present int, err error)
	// get answers query i, for the measurements in which each lookup stands alone.
	get(by string, q *workload.Queries, i int) (value uint64, found bool)
	// trace visits the offsets that query i reads, and returns how many of
	// them were not probes.
	trace(by string, q *workload.Queries, i int, visit func(offset int)) (others int)

	// len is untold if the table cannot say.
	len() int
	// describe fills the structure columns that belong to the whole table, for the most keys that it holds.
	describe(row results.Row, keys float64)
	limits() limits
}

// untold stands for a count that a table does not give.
const untold = -1

// A chainer is a subject with its own loop of lookups that wait for each other.
type chainer interface {
	chain(q workload.Queries, a *answers)
}

// singles are a table's operations on one key.
type singles[K any] interface {
	getOne(key K) (value uint64, found bool)
	putOne(key K, value uint64) error
	removeOne(key K) (present bool)
}

// applyEach is apply for a built-in table. Each request costs it a call through an
// interface, as it does a user's table.
func applyEach[K any](table singles[K], ops []workload.Op, keys []K, values []uint64, a *answers) (present int, err error) {
	for i := 0; i < len(ops) && err == nil; i++ {
		switch ops[i] {
		case workload.Get:
			a.values[i], a.found[i] = table.getOne(keys[i])
		case workload.Put:
			err = table.putOne(keys[i], values[i])
		default:
			present += count(table.removeOne(keys[i]))
		}
	}
	return present, err
}

// count is 1 for true.
func count(b bool) int { return int(abi.Bit(b)) }

// A key is what a table is given: a number, or its text.
type key interface{ uint64 | string }

func keysOf[K key](q *workload.Queries) []K {
	if texts, ok := any(&q.Texts).(*[]K); ok {
		return *texts
	}
	return *any(&q.Keys).(*[]K)
}

// A closer is a subject that holds more than the collector frees.
type closer interface{ close() error }

// limits are the reasons why a table cannot do what the others can. The methods
// that they rule out are never called.
type limits struct{ trace, deletes, answers, latency string }

type unlimited struct{}

func (unlimited) limits() limits { return limits{} }

// An unmeasurable is no fault of a table. Its rows stay empty, and the sweep goes on.
type unmeasurable string

func (u unmeasurable) Error() string { return string(u) }

const errTooFull = unmeasurable("the table cannot reach this load")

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
	texts  []string // of the keys, while a table of text is built
}

func (in *input) writes() writes {
	return writes{workload.Queries{Keys: in.List, Tags: in.Tags[:len(in.List)], Rows: in.rows, Texts: in.texts}, in.values}
}

func (w writes) slice(lo, hi int) writes { return writes{w.Slice(lo, hi), w.values[lo:hi]} }

// spelled returns the input for a table of text. Each text has memory of its own, so
// a table that keeps them is weighed with them.
func (in input) spelled() *input {
	in.texts = make([]string, len(in.List))
	for i, key := range in.List {
		in.texts[i] = in.Text(key)
	}
	return &in
}

// inputBytes is the most that input takes for a key, beside the key.
const inputBytes = 4 + 8 + 1

// bytesRead is how much of the input a build goes through.
func (in *input) bytesRead(t Table) int {
	if t.kind().probing {
		return len(in.List) * (8 + 4 + 1)
	}
	if t.kind().text {
		const headerBytes = 16
		bytes := len(in.List) * (headerBytes + 8)
		for _, text := range in.texts {
			bytes += len(text)
		}
		return bytes
	}
	return len(in.List) * (8 + 8)
}

func newInput(keys workload.Keys, trace *workload.Trace) *input {
	n := len(keys.List)
	in := &input{Contents: workload.Contents{Keys: keys, Tags: make([]uint8, trace.TagsFor(n)), Trace: trace}, rows: make([]uint32, n), values: make([]uint64, n)}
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

// from returns the room from answer lo on.
func (a *answers) from(lo int) answers {
	return answers{rows: a.rows[lo:], values: a.values[lo:], found: a.found[lo:]}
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
