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

// Schemes has the names of the probing tables, and Transforms those of what shapes their keys.
var (
	Schemes    = []string{scheme(tables.Linear), scheme(tables.Quadratic), scheme(tables.Double), scheme(tables.RobinHood)}
	Transforms = []string{results.Mix, results.Entropic}
)

func scheme(s tables.Scheme) string {
	return register(s.String(), kind{
		probing: true,
		settle: func(t *Table) {
			goWhenSingle(t)
			if t.K == 1 {
				t.Transform = results.Mix // shaping is off; the key is only hashed
			}
		},
		peakBytes: func(w Workload) int64 { return int64(w.Slots) * abi.SlotBytes },
		make: func(t Table, w Workload, seed uint64) (subject, error) {
			transform, err := newTransform(t, seed)
			if err != nil {
				return nil, err
			}
			table, err := tables.NewProbing(tables.ProbingConfig{
				Scheme: s, Slots: w.Slots, Transform: transform, Distinct: !t.rewritten, Tuning: t.tuning(),
			})
			return &probing{table: table, Table: t}, err
		},
	})
}

func newTransform(t Table, seed uint64) (shape.Transform, error) {
	if t.Transform == results.Entropic {
		return entropic.NewTransform(t.K, seed)
	}
	return shape.NewMix(t.K, seed)
}

func (t Table) tuning() tables.Tuning {
	return tables.Tuning{Kernel: t.Kernel.kernel(), NoPrefetch: !t.Prefetch}
}

type probing struct {
	unlimited
	table *tables.Probing
	Table
	removed int
}

func (p *probing) len() int { return p.table.Len() }

func (p *probing) build(in *input) error { return p.insert(in.List, in.rows, in.Tags) }

func (p *probing) put(w writes) error { return p.insert(w.Keys, w.Rows, w.Tags) }

func (p *probing) insert(keys []uint64, rows []uint32, tags []uint8) (err error) {
	table := p.table
	if p.Batch == 1 {
		for i := 0; i < len(keys) && err == nil; i++ {
			tags[i], err = table.Insert(keys[i], rows[i])
		}
		return err
	}
	for i := 0; i < len(keys) && err == nil; i += p.Batch {
		_, err = table.InsertBatch(keys[i:min(i+p.Batch, len(keys))], rows[i:], tags[i:])
	}
	return err
}

func (p *probing) remove(q workload.Queries) (present int) {
	for _, key := range q.Keys {
		present += count(p.removeOne(key))
	}
	return present
}

// apply is for a reader who has only the key, so it drops the tags.
func (p *probing) apply(ops []workload.Op, w writes, a *answers) (int, error) {
	return applyEach(p, ops, w.Keys, w.values, a)
}

func (p *probing) getOne(key uint64) (uint64, bool) {
	row, found := p.table.Lookup(key)
	return uint64(row), found
}

func (p *probing) putOne(key, value uint64) error {
	_, err := p.table.Insert(key, uint32(value))
	return err
}

func (p *probing) removeOne(key uint64) bool {
	present := p.table.Delete(key)
	p.removed += count(present)
	return present
}

func (p *probing) lookup(by string, q workload.Queries, a *answers) {
	table, keys := p.table, q.Keys
	tags, rows, found := q.Tags[:len(keys)], a.rows[:len(keys)], a.found[:len(keys)]
	switch {
	case p.Batch == 1 && by == results.ByTag:
		for i, key := range keys {
			rows[i], found[i] = table.LookupTag(key, tags[i])
		}
	case p.Batch == 1:
		for i, key := range keys {
			rows[i], found[i] = table.Lookup(key)
		}
	case by == results.ByTag:
		inBatches(len(keys), p.Batch, func(lo, hi int) { table.LookupTagBatch(keys[lo:hi], tags[lo:], rows[lo:], found[lo:]) })
	default:
		inBatches(len(keys), p.Batch, func(lo, hi int) { table.LookupBatch(keys[lo:hi], rows[lo:], found[lo:]) })
	}
}

func (p *probing) get(by string, q *workload.Queries, i int) (uint64, bool) {
	var row uint32
	var found bool
	if by == results.ByTag {
		row, found = p.table.LookupTag(q.Keys[i], q.Tags[i])
	} else {
		row, found = p.table.Lookup(q.Keys[i])
	}
	return uint64(row), found
}

func (p *probing) describe(row results.Row, keys float64) {
	stats := p.table.Stats()
	row.Set(results.CollisionsPerKey, float64(stats.Collisions)/float64(p.len()+p.removed))
	row.SetInt(results.MaxCluster, stats.MaxCluster)
	row.Set(results.BytesPerKey, float64(stats.Bytes)/keys)
	row.SetInt(results.TagBitsPerKey, bits.TrailingZeros(uint(p.K)))
}

func (p *probing) trace(by string, q *workload.Queries, i int, visit func(int)) int {
	if by == results.ByTag {
		p.table.TraceTag(q.Keys[i], q.Tags[i], visit)
	} else {
		p.table.Trace(q.Keys[i], visit)
	}
	return 0
}
