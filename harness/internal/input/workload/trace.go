package workload

import "github.com/sstperf/sstperf/tables"

// A Trace is a user's requests, in their order.
type Trace struct {
	// Keys has each key once, and Order the place there of each request.
	Keys  []uint64
	Order []uint32
	// Miss is the share of requests for keys that the table lacks.
	Miss float64
	// Rows has the row of each of Keys, or NoRow. Without it, that is its own place.
	Rows []uint32
}

// Against makes the requests those of a table that holds these keys.
func (t *Trace) Against(keys []uint64) {
	places := tables.NewMap(len(t.Keys))
	t.Rows = make([]uint32, len(t.Keys))
	for i, key := range t.Keys {
		places.Put(key, uint64(i))
		t.Rows[i] = NoRow
	}
	for row, key := range keys {
		if place, ok := places.Get(key); ok {
			t.Rows[place] = uint32(row)
		}
	}
	misses := 0
	for _, place := range t.Order {
		if t.Rows[place] == NoRow {
			misses++
		}
	}
	t.Miss = float64(misses) / float64(len(t.Order))
}

// Bytes is the memory that it takes.
func (t *Trace) Bytes() int64 {
	if t == nil {
		return 0
	}
	return 4*int64(cap(t.Order)) + 12*int64(len(t.Rows))
}

// fillFromTrace starts again at the end of the trace.
func (s *Stream) fillFromTrace(q Queries) {
	t := s.Trace
	for i := range q.Rows {
		place := t.Order[s.at]
		if s.at++; s.at == len(t.Order) {
			s.at = 0
		}
		if q.Keys[i], q.Rows[i] = t.Keys[place], place; t.Rows != nil {
			q.Rows[i] = t.Rows[place]
		}
		if q.Rows[i] == NoRow {
			q.Tags[i] = s.Tags[place%uint32(len(s.Tags))]
		} else {
			q.Tags[i] = s.Tags[q.Rows[i]]
		}
	}
}
