package user

import (
	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/library"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	"github.com/sstperf/sstperf/internal/pages"
)

// A library's code runs only in child processes, so whatever it does costs no more than its own rows.

// LibraryKind is a library's kind in the parent, which has had a child inspect it. path is absolute.
func LibraryKind(path string, found Inspection) subject.Kind {
	k := kindOf(func() Inspection { return found })
	k.Library, k.Text = path, found.Text
	return k
}

func abilitiesOf(l *library.Library) Inspection {
	return Inspection{Batches: l.GetsBatches || l.PutsBatches || l.DeletesBatches, Text: l.Text}
}

// InspectLibrary tries out a small table.
func InspectLibrary(l *library.Library) (Inspection, error) {
	single, err := load(l, tryOutCapacity, 1)
	if err != nil {
		return Inspection{}, err
	}
	defer single.table.Free()
	batched := *single
	batched.batch = 2
	return abilitiesOf(l), tryOut(l.Text, single, &batched)
}

// LoadedKind is a library's kind in the child that has opened it.
func LoadedKind(l *library.Library) subject.Kind {
	k := kindOf(func() Inspection { return abilitiesOf(l) })
	k.Text = l.Text
	k.Make = func(t subject.Config, w subject.Size, _ uint64) (subject.Table, error) {
		return load(l, w.Keys, t.Batch)
	}
	return k
}

type loaded struct {
	library.Abilities
	table           library.Table
	batch, lostBits int
}

func load(l *library.Library, capacity, batch int) (*loaded, error) {
	lost, err := lostBits(l.ValueBits)
	if err != nil {
		return nil, err
	}
	table, err := l.New(capacity)
	return &loaded{l.Abilities, table, batch, lost}, err
}

func keysOf(q workload.Queries) library.Keys { return library.Keys{Numbers: q.Keys, Texts: q.Texts} }

// WhyNoLatency is the reason why single lookups in a library are not timed.
const WhyNoLatency = "calling into a library takes longer than a lookup; --chain gives the mean latency"

func (l *loaded) Len() int { return subject.Untold }

func (l *loaded) Limits() subject.Limits {
	lacks := subject.Limits{Trace: "a library does not show what it reads", Latency: WhyNoLatency, LostBits: l.lostBits}
	if !l.Deletes {
		lacks.Deletes = "the library has no function " + l.FunctionName("delete")
	}
	if l.OnlyReads {
		lacks.Answers = "it is a bound on tables, and only reads memory"
	}
	return lacks
}

func (l *loaded) Build(in *subject.Input) error { return l.Put(in.Writes()) }

func (l *loaded) Put(w subject.Writes) error {
	l.table.Put(keysOf(w.Queries), w.Values, l.batch)
	return nil
}

func (l *loaded) Lookup(_ string, q workload.Queries, a *subject.Answers) {
	l.table.Get(keysOf(q), a.Values, a.Found, l.batch)
}

func (l *loaded) Remove(q workload.Queries) int { return l.table.Delete(keysOf(q), l.batch) }

func (l *loaded) Apply(ops []workload.Op, w subject.Writes, a *subject.Answers) (int, error) {
	return l.table.Apply(pages.Bytes(ops), keysOf(w.Queries), w.Values, a.Values, a.Found), nil
}

func (l *loaded) Chain(q workload.Queries, a *subject.Answers) {
	l.table.Chain(keysOf(q), a.Values, a.Found)
}

// get and trace are ruled out by its limits.
func (*loaded) Get(string, *workload.Queries, int) (uint64, bool)   { return 0, false }
func (*loaded) Trace(string, *workload.Queries, int, func(int)) int { return 0 }

func (l *loaded) Describe(_ int) subject.Structure {
	return subject.Structure{Bytes: max(l.table.Bytes(), 0)}
}

func (l *loaded) Close() error {
	l.table.Free()
	return nil
}

func (l *loaded) Batches() (gets, puts bool) {
	return l.batch > 1 && l.GetsBatches, l.batch > 1 && l.PutsBatches
}
