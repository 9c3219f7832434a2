package measure

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
)

// A UserTable is harness.Table.
type UserTable interface {
	Put(key, value uint64)
	Get(key uint64) (uint64, bool)
}

// What a user's table may have besides.
type (
	batchGetter interface {
		GetBatch(keys, values []uint64, found []bool) int
	}
	batchPutter  interface{ PutBatch(keys, values []uint64) }
	deleter      interface{ Delete(key uint64) bool }
	quietDeleter interface{ Delete(key uint64) }
	tracer       interface {
		Trace(uint64, func(offset int))
	}
	sizer interface{ Bytes() int }
)

// tableName keeps a name whole in a comma list, a benchmark's name and a shell.
var tableName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.+-]{0,31}$`)

// Register adds a user's table to those that can be measured.
func Register(name string, create func(capacity int) UserTable) error {
	_, numberErr := strconv.ParseFloat(name, 64)
	switch {
	case !tableName.MatchString(name):
		return fmt.Errorf("the table name %q must start with a letter, and have up to 32 letters, digits or any of _.+-", name)
	case slices.ContainsFunc(TableNames(), func(taken string) bool { return strings.EqualFold(taken, name) }):
		return fmt.Errorf("the table name %q is taken; give its Entry another", name)
	case numberErr == nil || slices.Contains([]string{results.None, "na", "null"}, strings.ToLower(name)):
		return fmt.Errorf("the table name %q would be read from a CSV file as a number or an empty cell; give its Entry another", name)
	case create == nil:
		return fmt.Errorf("the table %q has no New function", name)
	}
	batches := sync.OnceValue(func() bool { return hasBatches(create) })
	register(name, kind{
		weighed: true,
		settle: func(t *Table) {
			if t.Kernel, t.opaque = goKernel, true; t.Batch > 1 && !batches() {
				t.Batch = 1
			}
		},
		peakBytes: func(w Workload) int64 { return 48 * int64(w.Keys) }, // a guess: a power of two, a third full
		make: func(t Table, w Workload, _ uint64) (subject, error) {
			table := create(w.Keys)
			if table == nil {
				return nil, errors.New("its New returned nil")
			}
			u := &user{table: table, batch: t.Batch, keys: w.Keys}
			u.getsBatches = t.Batch > 1 && has[batchGetter](table)
			u.putsBatches = t.Batch > 1 && has[batchPutter](table)
			return u, nil
		},
	})
	return nil
}

// hasBatches looks at a small table. If that fails, so will the run, which says why.
func hasBatches(create func(int) UserTable) (batches bool) {
	_ = contained(func() error {
		small := &user{table: create(1)}
		batches = has[batchGetter](small.table) || has[batchPutter](small.table)
		return small.close()
	})
	return batches
}

type user struct {
	table       UserTable
	batch, keys int
	// These say which batch methods are in use.
	getsBatches, putsBatches bool
}

func has[Method any](table any) bool {
	_, ok := table.(Method)
	return ok
}

func (u *user) len() int { return -1 }

func (u *user) limits() (l limits) {
	if _, ok := u.table.(tracer); !ok {
		l.trace = "the table has no method Trace(key uint64, visit func(offset int))"
	}
	switch u.table.(type) {
	case deleter, quietDeleter:
	default:
		l.churn = "the table has no method Delete(key uint64) bool"
	}
	if _, ok := u.table.(abi.Bound); ok {
		l.answers = "it is a bound on tables, and only reads memory"
	}
	return l
}

func (u *user) build(in *input) error {
	return u.update(writes{workload.Queries{Keys: in.List}, in.values})
}

func (u *user) update(w writes) error {
	if u.putsBatches {
		table := u.table.(batchPutter)
		inBatches(len(w.Keys), u.batch, func(lo, hi int) { table.PutBatch(w.Keys[lo:hi:hi], w.values[lo:hi:hi]) })
		return nil
	}
	for i, key := range w.Keys {
		u.table.Put(key, w.values[i])
	}
	return nil
}

func (u *user) churn(old []uint64, w writes) error {
	table, tells := u.table.(deleter)
	quiet, _ := u.table.(quietDeleter)
	for i, key := range old {
		if !tells {
			quiet.Delete(key)
		} else if !table.Delete(key) {
			return errNotDeleted
		}
		u.table.Put(w.Keys[i], w.values[i])
	}
	return nil
}

func (u *user) lookup(_ string, q workload.Queries, a *answers) {
	if u.getsBatches {
		table := u.table.(batchGetter)
		inBatches(len(q.Keys), u.batch, func(lo, hi int) { table.GetBatch(q.Keys[lo:hi], a.values[lo:hi], a.found[lo:hi]) })
		return
	}
	table, values, found := u.table, a.values[:len(q.Keys)], a.found[:len(q.Keys)]
	for i, key := range q.Keys {
		values[i], found[i] = table.Get(key)
	}
}

func (u *user) get(_ string, key uint64, _ uint8) (uint64, bool) { return u.table.Get(key) }

func (u *user) describe(row results.Row) {
	if table, ok := u.table.(sizer); ok {
		if bytes := table.Bytes(); bytes > 0 {
			row.Set(results.BytesPerKey, float64(bytes)/float64(u.keys))
		}
	}
}

func (u *user) close() error {
	switch table := u.table.(type) {
	case io.Closer:
		if err := table.Close(); err != nil {
			return fmt.Errorf("its Close failed: %w", err)
		}
	case interface{ Close() }:
		table.Close()
	}
	return nil
}

func (u *user) trace(_ string, key uint64, _ uint8, visit func(int)) int {
	u.table.(tracer).Trace(key, visit)
	return 0
}
