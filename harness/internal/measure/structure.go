package measure

import (
	"context"
	"maps"
	"os"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/pages"
)

// mostSampled is how many of a run's queries the structure columns, the model and the
// latencies are taken from.
const mostSampled = 500_000

// sampled is all of a trace, whose start need not be like its end.
func (rd *reader) sampled() int {
	if trace := rd.table.contents.Trace; trace != nil {
		return min(rd.Queries, max(len(trace.Order), mostSampled))
	}
	return min(rd.Queries, mostSampled)
}

// A traceKey is all that a trace depends on, so kernels and batch sizes share one.
type traceKey struct {
	Table
	Lookup
	pageBytes int
}

const (
	traced   = "probes, lines and model_*"
	modelled = "model_*"
)

// withStructure adds the probes, lines and modelled misses of the first thread's
// queries, by replaying them.
func (r *runner) withStructure(ctx context.Context, row results.Row, t *trial, rd *reader) (results.Row, error) {
	table := rd.table
	if why := r.whyUntraced(table.limits()); why != "" {
		addReason(row, traced, why)
		return row, nil
	}
	// A table may place keys one way in batches and another without.
	key := traceKey{Table{Name: table.Name, K: table.K, Transform: table.Transform, Batch: min(table.Batch, 2)}, rd.Lookup, table.pageBytes()}
	key.Threads = 1
	if !rd.writes() {
		key.Queries = rd.sampled()
	}
	if table.kind().probing {
		key.Batch = 0
		if table.K == 1 {
			key.By = results.ByKey // there is one tag, so the two are the same
		}
	}
	if t.traces[key] == nil {
		t.traces[key] = rd.replay(ctx, t.warmUp(r.Geometry.LLC.Bytes), r.Geometry)
	}
	return merged(row, t.traces[key]), context.Cause(ctx)
}

func (r *runner) whyUntraced(lacks limits) string {
	if r.Untraced {
		return "a quick run only times these lookups"
	}
	return lacks.trace
}

func (b *built) pageBytes() int {
	if b.facts[results.HugePages] == results.Switch(true) {
		return pages.HugeBytes()
	}
	return os.Getpagesize()
}

func (rd *reader) replay(ctx context.Context, warmUp int, g cachemodel.Geometry) results.Row {
	model := newTracing(g, rd.table)
	model.warmUp(ctx, rd, warmUp)
	model.addAll(ctx, rd, rd.stream(), rd.sampled())
	row := model.structure()
	if rd.writes() {
		addReason(row, modelled, "the model replays lookups, and cannot stand for writes")
		return row
	}
	return row.With(model.misses())
}

// A tracing feeds the cache model what lookups read, and counts their probes and lines.
type tracing struct {
	model    *cachemodel.Model
	geometry string
	probes   histogram
	lines    int

	// Of the present lookup.
	reads   int
	touched []int
	visit   func(offset int)
}

func newTracing(g cachemodel.Geometry, table *built) *tracing {
	t := &tracing{model: cachemodel.New(g, table.pageBytes()), geometry: g.Describe(table.pageBytes()), probes: histogram{}}
	t.model.Fill(table.bytes())
	t.visit = func(offset int) {
		t.reads++
		if line := offset / cachemodel.LineBytes; len(t.touched) == 0 || t.touched[len(t.touched)-1] != line {
			t.touched = append(t.touched, line)
			t.model.Read(offset)
		}
	}
	return t
}

func (t *tracing) warmUp(ctx context.Context, rd *reader, lookups int) {
	t.addAll(ctx, rd, rd.warmStream(), lookups)
	t.model.Misses = cachemodel.Misses{}
	t.probes = histogram{}
	t.lines = 0
}

func (t *tracing) addAll(ctx context.Context, rd *reader, stream *workload.Stream, n int) {
	const ahead = 256
	for ; n > 0 && ctx.Err() == nil; n -= ahead {
		rd.heap.tidy()
		q := rd.chunk.Slice(0, min(n, ahead))
		stream.Fill(q)
		if rd.table.Batch > 1 {
			rd.table.lookup(rd.By, q, rd.answers) // tracing alone would wait for one miss at a time
		}
		for i := range q.Keys {
			t.add(rd, &q, i)
		}
	}
}

func (t *tracing) add(rd *reader, q *workload.Queries, i int) {
	t.touched, t.reads = t.touched[:0], 0
	others := rd.table.trace(rd.By, q, i, t.visit)
	t.probes[t.reads-others]++
	slices.Sort(t.touched)
	t.lines += len(slices.Compact(t.touched))
}

func (t *tracing) each(total int64) float64 {
	lookups, _ := t.probes.total()
	return float64(total) / float64(lookups)
}

func (t *tracing) structure() results.Row {
	row := results.Row{}
	row.Set(results.ProbesMean, t.probes.mean())
	row.SetInt(results.ProbesP95, t.probes.quantile(950))
	row.SetInt(results.ProbesP99, t.probes.quantile(990))
	row.Set(results.LinesPerOp, t.each(int64(t.lines)))
	return row
}

func (t *tracing) misses() results.Row {
	row := results.Row{results.ModelGeometry: t.geometry}
	row.Set(results.ModelL1Misses, t.each(t.model.L1))
	row.Set(results.ModelL2Misses, t.each(t.model.L2))
	row.Set(results.ModelLLCMisses, t.each(t.model.LLC))
	row.Set(results.ModelTLBMisses, t.each(t.model.TLB))
	return row
}

// A histogram counts how often each value came up.
type histogram map[int]int

func (h histogram) total() (count, sum int64) {
	for value, n := range h {
		count, sum = count+int64(n), sum+int64(value)*int64(n)
	}
	return count, sum
}

func (h histogram) mean() float64 {
	count, sum := h.total()
	return float64(sum) / float64(count)
}

// quantile is the least value that so many in a thousand do not exceed.
func (h histogram) quantile(permille int64) int {
	count, _ := h.total()
	var seen int64
	for _, value := range slices.Sorted(maps.Keys(h)) {
		seen += int64(h[value])
		if 1000*seen >= permille*count {
			return value
		}
	}
	return 0
}
