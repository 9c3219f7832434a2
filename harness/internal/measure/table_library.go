package measure

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/child"
	"github.com/sstperf/sstperf/harness/internal/measure/library"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/pages"
)

// A library's code runs only in child processes, so whatever it does costs no more than its own rows.

// RegisterLibrary tries the table in a shared library, and returns its name.
func RegisterLibrary(ctx context.Context, path string) (string, error) {
	name := library.Name(path)
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	if kinds[name].library == absolute {
		return name, nil
	}
	if err := library.Check(path); err != nil {
		return "", fmt.Errorf("table %s: %w", name, err)
	}
	if err := checkName(name); err != nil {
		return "", fmt.Errorf("%w; rename %s", err, path)
	}
	var found inspection
	if err := child.Run(ctx, child.Options{}, job{Purpose: inspectJob, Library: absolute}, func(got reply) error {
		found = got.Inspection
		return nil
	}); err != nil {
		return "", fmt.Errorf("table %s: %w", name, err)
	}
	k := strangerKind(func() inspection { return found })
	k.library = absolute
	return register(name, k), nil
}

func abilitiesOf(l *library.Library) inspection {
	return inspection{Batches: l.GetsBatches || l.PutsBatches || l.DeletesBatches}
}

func inspectLibrary(l *library.Library) (inspection, error) {
	table, err := l.New(trialCapacity)
	if err != nil {
		return inspection{}, err
	}
	defer table.Free()
	return abilitiesOf(l), tryOut(false, &loaded{l.Abilities, table, 1}, &loaded{l.Abilities, table, 2})
}

// loadedKind is a library's kind in the child that has opened it.
func loadedKind(l *library.Library) kind {
	k := strangerKind(func() inspection { return abilitiesOf(l) })
	k.make = func(t Table, w Workload, _ uint64) (subject, error) {
		table, err := l.New(w.Keys)
		return &loaded{l.Abilities, table, t.Batch}, err
	}
	return k
}

type loaded struct {
	library.Abilities
	table library.Table
	batch int
}

func (l *loaded) len() int { return untold }

func (l *loaded) limits() limits {
	lacks := limits{trace: "a library does not show what it reads", latency: "calling into a library takes longer than a lookup; --chain gives the mean latency"}
	if !l.Deletes {
		lacks.deletes = "the library has no function sstperf_delete"
	}
	if l.OnlyReads {
		lacks.answers = "it is a bound on tables, and only reads memory"
	}
	return lacks
}

func (l *loaded) build(in *input) error { return l.put(in.writes()) }

func (l *loaded) put(w writes) error {
	l.table.Put(w.Keys, w.values, l.batch)
	return nil
}

func (l *loaded) lookup(_ string, q workload.Queries, a *answers) {
	l.table.Get(q.Keys, a.values, a.found, l.batch)
}

func (l *loaded) remove(q workload.Queries) int { return l.table.Delete(q.Keys, l.batch) }

func (l *loaded) apply(ops []workload.Op, w writes, a *answers) (int, error) {
	return l.table.Apply(pages.Bytes(ops), w.Keys, w.values, a.values, a.found), nil
}

func (l *loaded) chain(q workload.Queries, a *answers) { l.table.Chain(q.Keys, a.values, a.found) }

// get and trace are ruled out by its limits.
func (*loaded) get(string, *workload.Queries, int) (uint64, bool)   { return 0, false }
func (*loaded) trace(string, *workload.Queries, int, func(int)) int { return 0 }

func (l *loaded) describe(row results.Row, keys float64) {
	setReportedBytes(row, l.table.Bytes(), keys)
}

func (l *loaded) close() error { //nolint:unparam // it is a method of subject
	l.table.Free()
	return nil
}

func (l *loaded) idle() subject {
	return &idleLoops{getsBatches: l.batch > 1 && l.GetsBatches, putsBatches: l.batch > 1 && l.PutsBatches}
}
