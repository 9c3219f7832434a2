package measure

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"reflect"
	"sync"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// A UserTable is harness.Table, or with strings harness.TextTable.
type UserTable[K key] interface {
	Put(key K, value uint64)
	Get(key K) (uint64, bool)
}

// What a user's table may have besides.
type (
	batchGetter[K key] interface {
		GetBatch(keys []K, values []uint64, found []bool) int
	}
	batchPutter[K key] interface {
		PutBatch(keys []K, values []uint64)
	}
	batchDeleter[K key] interface{ DeleteBatch(keys []K) int }
	deleter[K key]      interface{ Delete(key K) bool }
	quietDeleter[K key] interface{ Delete(key K) }
	tracer[K key]       interface {
		Trace(K, func(offset int))
	}
	sizer       interface{ Bytes() int }
	quietCloser interface{ Close() }
)

// Register adds a user's table to those that can be measured.
func Register[K key](name string, create func(capacity int) UserTable[K]) error {
	if err := checkName(name); err != nil {
		return fmt.Errorf("%w; give its Entry another", err)
	}
	if create == nil {
		return fmt.Errorf("the table %q has no New function", name)
	}
	text := reflect.TypeFor[K]().Kind() == reflect.String
	k := strangerKind(sync.OnceValue(func() inspection { return inspectUser(create, text) }))
	k.text = text
	k.make = func(t Table, w Workload, _ uint64) (subject, error) { return newUser(create(w.Keys), t.Batch) }
	register(name, k)
	return nil
}

func inspectUser[K key](create func(int) UserTable[K], text bool) (found inspection) {
	err := contained(func() error {
		u, err := newUser(create(trialCapacity), 2)
		if err != nil {
			return err
		}
		found.Batches = u.getter != nil || u.putter != nil || u.remover != nil
		found.Notes = u.unusedMethods()
		single := *u
		single.getter, single.putter, single.remover = nil, nil, nil
		return cmp.Or(tryOut(text, &single, u), u.close())
	})
	return found.failing(err)
}

type user[K key] struct {
	table UserTable[K]
	batch int
	// Each of these is the table, if it has that method and is to use it.
	getter  batchGetter[K]
	putter  batchPutter[K]
	remover batchDeleter[K]
	deleter deleter[K]
	quiet   quietDeleter[K]
}

func newUser[K key](table UserTable[K], batch int) (*user[K], error) {
	if table == nil {
		return nil, errors.New("its New returned nil")
	}
	u := &user[K]{table: table, batch: batch}
	u.deleter, _ = table.(deleter[K])
	u.quiet, _ = table.(quietDeleter[K])
	if batch > 1 {
		u.getter, _ = table.(batchGetter[K])
		u.putter, _ = table.(batchPutter[K])
		u.remover, _ = table.(batchDeleter[K])
	}
	return u, nil
}

func has[Method any](table any) bool {
	_, ok := table.(Method)
	return ok
}

// unusedMethods names those that have the right name, and that the harness still cannot call.
func (u *user[K]) unusedMethods() (notes []string) {
	keyType, tableType := reflect.TypeFor[K](), reflect.TypeOf(u.table)
	for _, m := range []struct {
		name, signature string
		usable          bool
	}{
		{"GetBatch", "(keys []%v, values []uint64, found []bool) int", u.getter != nil},
		{"PutBatch", "(keys []%v, values []uint64)", u.putter != nil},
		{"DeleteBatch", "(keys []%v) int", u.remover != nil},
		{"Delete", "(key %v) bool", u.deleter != nil || u.quiet != nil},
		{"Trace", "(key %v, visit func(offset int))", has[tracer[K]](u.table)},
		{"Bytes", "() int%.0v", has[sizer](u.table)},
		{"Close", "() error%.0v", has[io.Closer](u.table) || has[quietCloser](u.table)},
	} {
		_, own := tableType.MethodByName(m.name)
		_, ofPointer := reflect.PointerTo(tableType).MethodByName(m.name)
		switch {
		case own && !m.usable:
			notes = append(notes, fmt.Sprintf("its %s is not used, since it is not %[1]s%s", m.name, fmt.Sprintf(m.signature, keyType.String())))
		case ofPointer && !own:
			notes = append(notes, fmt.Sprintf("its %s is not used, since that needs a pointer; have New return one", m.name))
		}
	}
	return notes
}

func (u *user[K]) len() int { return untold }

func (u *user[K]) limits() (l limits) {
	if !has[tracer[K]](u.table) {
		l.trace = fmt.Sprintf("the table has no method Trace(key %v, visit func(offset int))", reflect.TypeFor[K]())
	}
	if u.deleter == nil && u.quiet == nil {
		l.deletes = fmt.Sprintf("the table has no method Delete(key %v) bool", reflect.TypeFor[K]())
	}
	return l
}

func (u *user[K]) build(in *input) error { return u.put(in.writes()) }

func (u *user[K]) put(w writes) error {
	keys := keysOf[K](&w.Queries)
	table, values := u.table, w.values[:len(keys)]
	if u.putter != nil {
		inBatches(len(keys), u.batch, func(lo, hi int) { u.putter.PutBatch(keys[lo:hi:hi], values[lo:hi:hi]) })
		return nil
	}
	for i, key := range keys {
		table.Put(key, values[i])
	}
	return nil
}

func (u *user[K]) remove(q workload.Queries) (present int) {
	keys := keysOf[K](&q)
	switch {
	case u.remover != nil:
		inBatches(len(keys), u.batch, func(lo, hi int) { present += u.remover.DeleteBatch(keys[lo:hi:hi]) })
	case u.deleter != nil:
		for _, key := range keys {
			present += count(u.deleter.Delete(key))
		}
	default:
		for _, key := range keys {
			u.quiet.Delete(key)
		}
		return untold
	}
	return present
}

func (u *user[K]) apply(ops []workload.Op, w writes, a *answers) (present int, _ error) {
	for i, key := range keysOf[K](&w.Queries) {
		switch {
		case ops[i] == workload.Get:
			a.values[i], a.found[i] = u.table.Get(key)
		case ops[i] == workload.Put:
			u.table.Put(key, w.values[i])
		case u.deleter != nil:
			present += count(u.deleter.Delete(key))
		default:
			u.quiet.Delete(key)
			present = untold
		}
	}
	return present, nil
}

func (u *user[K]) lookup(_ string, q workload.Queries, a *answers) {
	keys := keysOf[K](&q)
	table, values, found := u.table, a.values[:len(keys)], a.found[:len(keys)]
	if u.getter != nil {
		inBatches(len(keys), u.batch, func(lo, hi int) { u.getter.GetBatch(keys[lo:hi], values[lo:hi], found[lo:hi]) })
		return
	}
	for i, key := range keys {
		values[i], found[i] = table.Get(key)
	}
}

func (u *user[K]) get(_ string, q *workload.Queries, i int) (uint64, bool) {
	return u.table.Get(keysOf[K](q)[i])
}

func (u *user[K]) trace(_ string, q *workload.Queries, i int, visit func(int)) int {
	u.table.(tracer[K]).Trace(keysOf[K](q)[i], visit)
	return 0
}

func (u *user[K]) describe(row results.Row, keys float64) {
	if table, ok := u.table.(sizer); ok {
		setReportedBytes(row, table.Bytes(), keys)
	}
}

func (u *user[K]) close() error {
	switch table := u.table.(type) {
	case io.Closer:
		if err := table.Close(); err != nil {
			return fmt.Errorf("its Close failed: %w", err)
		}
	case quietCloser:
		table.Close()
	}
	return nil
}

// idle returns the same loops around a table that does nothing.
func (u *user[K]) idle() subject {
	twin := &user[K]{table: idleTable[K]{}, batch: u.batch}
	if u.getter != nil {
		twin.getter = idleTable[K]{}
	}
	if u.putter != nil {
		twin.putter = idleTable[K]{}
	}
	return twin
}
