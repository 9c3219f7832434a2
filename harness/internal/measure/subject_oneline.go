package measure

import (
	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/tables"
)

type oneLine struct {
	m     *tables.Map
	batch int
	slots int
}

func newOneLine(w Workload, batch int, config tables.MapConfig) (*oneLine, error) {
	// The capacity that gives these slots, at a load that a Map accepts.
	config.Load = max(float64(w.Keys)/float64(w.Slots), 0.5)
	m, err := tables.NewMapWith(max(w.Keys, w.Slots/2), config)
	if err != nil {
		return nil, err
	}
	m.Put(0, 0)
	m.Clear() // takes the page faults, as the other tables do when they are made
	return &oneLine{m, batch, w.Slots}, nil
}

func (o *oneLine) len() int { return o.m.Len() }

// build takes all keys at once, unless it is to take one at a time.
func (o *oneLine) build(in *input) error {
	if o.batch > 1 {
		return o.m.Replace(in.List, in.values)
	}
	for i, key := range in.List {
		o.m.Put(key, uint64(i))
	}
	return nil
}

func (o *oneLine) lookup(_ string, q workload.Queries, a *answers) {
	m, keys := o.m, q.Keys
	values, found := a.values[:len(keys)], a.found[:len(keys)]
	if o.batch == 1 {
		for i, key := range keys {
			values[i], found[i] = m.Get(key)
		}
		return
	}
	for i := 0; i < len(keys); i += o.batch {
		m.GetBatch(keys[i:min(i+o.batch, len(keys))], values[i:], found[i:])
	}
}

func (o *oneLine) chain(_ string, q workload.Queries, a *answers) {
	var value uint64
	for i, key := range q.Keys {
		value, a.found[i] = o.m.Get(key | value&a.zero)
		a.values[i] = value
	}
}

func (o *oneLine) describe(row results.Row) {
	stats, keys := o.m.Stats(), float64(o.m.Len())
	row.Set(results.BytesPerKey, float64(stats.Bytes)/keys)
	row.Set(results.TagBitsPerKey, abi.Entries*abi.MarkBits*float64(o.slots)/abi.SlotsPerLine/keys)
}

func (o *oneLine) trace(_ string, key uint64, _ uint8, visit func(int)) int {
	reads := 0
	o.m.Trace(key, func(offset int) { reads++; visit(offset) })
	return reads % abi.SlotsPerLine // a small table's tag, or the spill
}
