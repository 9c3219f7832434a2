package measure

import (
	"math/bits"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/shape"
	"github.com/sstperf/sstperf/shape/entropic"
	"github.com/sstperf/sstperf/tables"
)

// Names of the tables that do not probe.
const (
	// OneLine is tables.Map.
	OneLine = "oneline"
	// GoMap is the baseline, Go's own map.
	GoMap = "gomap"
)

var schemes = []tables.Scheme{tables.Linear, tables.Quadratic, tables.Double, tables.RobinHood}

// Schemes returns the names of the probing tables.
func Schemes() []string {
	var names []string
	for _, s := range schemes {
		names = append(names, s.String())
	}
	return names
}

// TableNames returns the name of every table that can be measured.
func TableNames() []string { return append(Schemes(), OneLine, GoMap) }

// Names of the transforms.
const (
	Mix      = "mix"
	Entropic = "entropic"
)

// TransformNames returns the name of every transform.
func TransformNames() []string { return []string{Mix, Entropic} }

func (t Table) newTransform(seed uint64) (shape.Transform, error) {
	if t.Transform == Entropic {
		return entropic.NewTransform(t.K, seed)
	}
	return shape.NewMix(t.K, seed)
}

// A subject is a table under measurement. The timed methods hold whole loops,
// so that the interface costs nothing a key.
type subject interface {
	// build inserts the keys, each with its row. It is timed.
	build(in *input) error
	// lookup answers the queries. It is timed.
	lookup(by string, q workload.Queries, a *answers)
	// chain is lookup with each key computed from the last answer.
	chain(by string, q workload.Queries, a *answers)
	len() int
	// describe fills the structure columns that belong to the whole table.
	describe(row results.Row)
}

// A tracer is a subject that can tell which bytes a lookup reads.
type tracer interface {
	// trace visits the offsets that a lookup reads, and returns how many of
	// them were not probes.
	trace(by string, key uint64, tag uint8, visit func(offset int)) (others int)
}

// input is what a build reads, and the tags that it writes.
type input struct {
	workload.Keys
	rows   []uint32
	values []uint64 // the rows again, for tables of 64-bit values
	tags   []uint8
}

// inputBytes is the most that input takes for a key, beside the key.
const inputBytes = 4 + 8 + 1

func newInput(keys workload.Keys) *input {
	n := len(keys.List)
	in := &input{keys, make([]uint32, n), make([]uint64, n), make([]uint8, n)}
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

func (a *answers) reset() {
	clear(a.rows)
	clear(a.values)
	clear(a.found)
}

func (t Table) scheme() (tables.Scheme, bool) {
	for _, s := range schemes {
		if s.String() == t.Name {
			return s, true
		}
	}
	return 0, false
}

func (t Table) probing() bool {
	_, ok := t.scheme()
	return ok
}

// newSubject returns an empty table, allocated for the workload.
func (t Table) newSubject(w Workload, seed uint64) (subject, error) {
	tuning := tables.Tuning{Kernel: t.Kernel, NoPrefetch: !t.Prefetch}
	switch t.Name {
	case GoMap:
		return newGoMap(w.Keys), nil
	case OneLine:
		return newOneLine(w, t.Batch, tables.MapConfig{Seed: max(seed, 1), Tuning: tuning})
	}
	scheme, _ := t.scheme()
	transform, err := t.newTransform(seed)
	if err != nil {
		return nil, err
	}
	table, err := tables.NewProbing(tables.ProbingConfig{
		Scheme: scheme, Slots: w.Slots, Transform: transform, Distinct: true, Tuning: tuning,
	})
	return &probing{table, t}, err
}

// peakBytes is the most that the table takes while it is built.
func (t Table) peakBytes(w Workload) int64 {
	if t.probing() {
		return int64(w.Slots) * abi.SlotBytes
	}
	if t.Name == OneLine {
		// With the keys that a bulk build sets aside; and past its own load, the spill.
		const slotBytes, spilledBytes = 20, 400
		return int64(w.Slots)*slotBytes + int64(max(w.Load-0.95, 0.001)*spilledBytes*float64(w.Keys))
	}
	// Go sizes for a load of 7/8 at most, in a power of two of slots, and splits
	// the parts that chance overfills: hence the room for 8% more keys.
	const slotBytes = 19
	return slotBytes << bits.Len64(uint64(w.Keys)*8/7*108/100)
}
