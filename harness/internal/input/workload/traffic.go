package workload

// RoundOps is how many operations make a round.
const RoundOps = 1024

// A Round is lookups, then updates, then deletes each followed by an insert. That
// order lets a table take the first two in batches, and is the same for one that does not.
type Round struct {
	// The Rows of Updates and Inserts are the values to write. Tags are left to the table.
	Lookups, Updates, Inserts Queries
	Deletes                   []uint64
	// Where in the Contents each key is.
	LookupPlaces, InsertPlaces []uint32
}

// Traffic draws lookups among writes, and keeps its stream's Contents up to date with them.
type Traffic struct {
	*Stream
	update, churn float64
	// ops were drawn so far, updates and churned of them writes.
	ops, updates, churned int
}

// NewTraffic takes the shares of all operations that overwrite a value, and that replace
// a key. The stream's Contents must be Changeable.
func NewTraffic(s *Stream, update, churn float64) *Traffic {
	return &Traffic{Stream: s, update: update, churn: churn}
}

// Draw returns the rounds of the next n operations.
func (t *Traffic) Draw(n int) (rounds []Round) {
	for ; n > 0; n -= RoundOps {
		rounds = append(rounds, t.round(min(n, RoundOps)))
	}
	return rounds
}

func (t *Traffic) round(n int) Round {
	t.ops += n
	churned := min(int(float64(t.ops)*t.churn+0.5)-t.churned, n)
	updates := min(int(float64(t.ops)*t.update+0.5)-t.updates, n-churned)
	lookups := n - updates - churned
	r := Round{
		Lookups: MakeQueries(lookups), Updates: MakeQueries(updates), Inserts: MakeQueries(churned),
		Deletes: make([]uint64, churned), LookupPlaces: make([]uint32, lookups), InsertPlaces: make([]uint32, churned),
	}
	t.fill(r.Lookups, r.LookupPlaces)
	// Updates follow the distribution. Any key is as likely to go as another, and
	// the new one takes its place in that.
	for i := range updates {
		place := t.place()
		t.Values[place] = uint32(t.below(NoRow))
		r.Updates.Keys[i], r.Updates.Rows[i] = t.List[place], t.Values[place]
	}
	for i := range churned {
		place := t.below(uint64(len(t.List)))
		r.Deletes[i], r.InsertPlaces[i] = t.List[place], uint32(place)
		t.List[place], t.Values[place] = t.Absent(uint64(len(t.List))+uint64(t.churned+i)), uint32(t.below(NoRow))
		r.Inserts.Keys[i], r.Inserts.Rows[i] = t.List[place], t.Values[place]
	}
	t.updates, t.churned = t.updates+updates, t.churned+churned
	return r
}
