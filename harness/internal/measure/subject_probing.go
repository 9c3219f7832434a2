package measure

import (
	"math/bits"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/tables"
)

type probing struct {
	table *tables.Probing
	Table
}

func (p *probing) len() int { return p.table.Len() }

func (p *probing) build(in *input) (err error) {
	table, keys := p.table, in.List
	if p.Batch == 1 {
		for i := 0; i < len(keys) && err == nil; i++ {
			in.tags[i], err = table.Insert(keys[i], uint32(i))
		}
		return err
	}
	for i := 0; i < len(keys) && err == nil; i += p.Batch {
		_, err = table.InsertBatch(keys[i:min(i+p.Batch, len(keys))], in.rows[i:], in.tags[i:])
	}
	return err
}

func (p *probing) lookup(by string, q workload.Queries, a *answers) {
	table, keys := p.table, q.Keys
	tags, rows, found := q.Tags[:len(keys)], a.rows[:len(keys)], a.found[:len(keys)]
	switch {
	case p.Batch == 1 && by == ByTag:
		for i, key := range keys {
			rows[i], found[i] = table.LookupTag(key, tags[i])
		}
	case p.Batch == 1:
		for i, key := range keys {
			rows[i], found[i] = table.Lookup(key)
		}
	case by == ByTag:
		for i := 0; i < len(keys); i += p.Batch {
			table.LookupTagBatch(keys[i:min(i+p.Batch, len(keys))], tags[i:], rows[i:], found[i:])
		}
	default:
		for i := 0; i < len(keys); i += p.Batch {
			table.LookupBatch(keys[i:min(i+p.Batch, len(keys))], rows[i:], found[i:])
		}
	}
}

func (p *probing) chain(by string, q workload.Queries, a *answers) {
	var row uint32
	tagged := by == ByTag
	for i, key := range q.Keys {
		if key |= uint64(row) & a.zero; tagged {
			row, a.found[i] = p.table.LookupTag(key, q.Tags[i])
		} else {
			row, a.found[i] = p.table.Lookup(key)
		}
		a.rows[i] = row
	}
}

func (p *probing) describe(row results.Row) {
	stats, keys := p.table.Stats(), float64(p.len())
	row.Set(results.CollisionsPerKey, float64(stats.Collisions)/keys)
	row.SetInt(results.MaxCluster, stats.MaxCluster)
	row.Set(results.BytesPerKey, float64(stats.Bytes)/keys)
	row.SetInt(results.TagBitsPerKey, bits.TrailingZeros(uint(p.K)))
}

func (p *probing) trace(by string, key uint64, tag uint8, visit func(int)) int {
	if by == ByTag {
		p.table.TraceTag(key, tag, visit)
	} else {
		p.table.Trace(key, visit)
	}
	return 0
}
