package instrument

import (
	"context"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/measure/drive"
)

// Reads is what a lookup reads, as the table's Trace shows it.
type Reads struct {
	Why                  string
	ProbesMean, Lines    float64
	ProbesP95, ProbesP99 int

	// WhyNoMisses stands for the modelled misses, and the Geometry that they are in.
	WhyNoMisses      string
	Geometry         string
	L1, L2, LLC, TLB float64
	// LeavesOutMoves says that writes count only for what they read to find their keys.
	LeavesOutMoves bool
}

// A Model replays the first thread's lookups through modelled caches. It serves one bench.
type Model struct {
	Geometry cachemodel.Geometry
	// WarmUp is how many lookups fill those caches.
	WarmUp int
	// Why, unless empty, turns it off.
	Why string

	// seen spares it the drives that read the same as an earlier one.
	seen map[drive.ReadsKey]*Reads
}

// Watch fills in Reads.
func (m *Model) Watch(ctx context.Context, d *drive.Drive, to *Readings) (err error) {
	switch {
	case m.Why != "":
		to.Reads = &Reads{Why: m.Why}
	case d.Table.Limits.Trace != "":
		to.Reads = &Reads{Why: d.Table.Limits.Trace}
	case d.Replays():
		t := m.newTracing(d)
		err = d.StepThrough(ctx, func() { t.warmUp(ctx, d, m.WarmUp) }, t.add)
		to.Reads = t.reads()
		to.Reads.LeavesOutMoves = true
	default:
		to.Reads, err = m.ofDrawn(ctx, d)
	}
	return err
}

// ofDrawn is for all traffic but a trace with writes.
func (m *Model) ofDrawn(ctx context.Context, d *drive.Drive) (reads *Reads, err error) {
	if reads := m.seen[d.ReadsKey()]; reads != nil {
		return reads, nil
	}
	if d.Writes() {
		reads, err = m.amongWrites(ctx, d)
	} else {
		reads, err = m.ofLookups(ctx, d), context.Cause(ctx)
	}
	if m.seen == nil {
		m.seen = map[drive.ReadsKey]*Reads{}
	}
	m.seen[d.ReadsKey()] = reads
	return reads, err
}

func (m *Model) ofLookups(ctx context.Context, d *drive.Drive) *Reads {
	t := m.newTracing(d)
	t.warmUp(ctx, d, m.WarmUp)
	d.VisitLookups(ctx, d.Sampled(), t.add)
	return t.reads()
}

// amongWrites gives means over the run. Deleted slots pile up and are swept out, so no one moment stands for it.
func (m *Model) amongWrites(ctx context.Context, d *drive.Drive) (*Reads, error) {
	t := m.newTracing(d)
	err := d.SampleWrites(ctx, t.add)
	if lookups, _ := t.probes.total(); lookups == 0 {
		return &Reads{Why: "the traffic was too short to have a lookup"}, err
	}
	reads := t.reads()
	reads.WhyNoMisses = "the model replays lookups, and cannot stand for writes"
	return reads, err
}

// A tracing feeds the caches what lookups read, and counts their probes and lines.
type tracing struct {
	caches     *cachemodel.Model
	geometry   string
	cacheLines int64
	probes     histogram
	lines      int

	// Of the present lookup.
	offsets int
	touched []int
	visit   func(offset int)
}

func (m *Model) newTracing(d *drive.Drive) *tracing {
	facts := d.Table.Facts
	t := &tracing{caches: cachemodel.New(m.Geometry, facts.PageBytes()), geometry: m.Geometry.Describe(facts.PageBytes()), probes: histogram{}}
	t.caches.Fill(facts.Bytes)
	t.caches.Misses, t.cacheLines = cachemodel.Misses{}, m.Geometry.LLC.Bytes/cachemodel.LineBytes
	t.visit = func(offset int) {
		t.offsets++
		if line := offset / cachemodel.LineBytes; len(t.touched) == 0 || t.touched[len(t.touched)-1] != line {
			t.touched = append(t.touched, line)
			t.caches.Read(offset)
		}
	}
	return t
}

// warmUp ends early once the last level has been replaced with room to spare, since it then remembers nothing from before.
func (t *tracing) warmUp(ctx context.Context, d *drive.Drive, lookups int) {
	ctx, warm := context.WithCancel(ctx)
	defer warm()
	d.VisitWarmUp(ctx, lookups, func(r drive.Request) {
		t.add(r)
		if t.caches.LLC > t.cacheLines*5/4 {
			warm()
		}
	})
	t.caches.Misses = cachemodel.Misses{}
	t.probes = histogram{}
	t.lines = 0
}

func (t *tracing) add(r drive.Request) {
	t.touched, t.offsets = t.touched[:0], 0
	others := r.Trace(t.visit)
	t.probes[t.offsets-others]++
	slices.Sort(t.touched)
	t.lines += len(slices.Compact(t.touched))
}

func (t *tracing) reads() *Reads {
	lookups, _ := t.probes.total()
	each := func(total int64) float64 { return float64(total) / float64(lookups) }
	return &Reads{
		ProbesMean: t.probes.mean(), ProbesP95: t.probes.quantile(950), ProbesP99: t.probes.quantile(990), Lines: each(int64(t.lines)),
		Geometry: t.geometry, L1: each(t.caches.L1), L2: each(t.caches.L2), LLC: each(t.caches.LLC), TLB: each(t.caches.TLB),
	}
}
