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
	why := table.limits().trace
	if r.Untraced {
		why = "a quick run only times these lookups"
	}
	if why != "" {
		addReason(row, traced, why)
		return row, nil
	}
	// A table may place keys one way in batches and another without.
	key := traceKey{Table{Name: table.Name, K: table.K, Transform: table.Transform, Batch: min(table.Batch, 2)}, rd.Lookup, os.Getpagesize()}
	if key.Threads = 1; !rd.writes() {
		key.Queries = rd.sampled()
	}
	if table.kind().probing {
		key.Batch = 0
		if table.K == 1 {
			key.By = results.ByKey // there is one tag, so the two are the same
		}
	}
	if table.facts[results.HugePages] == results.Switch(true) {
		key.pageBytes = pages.HugeBytes()
	}
	if t.traces[key] == nil {
		t.traces[key] = rd.replay(ctx, t.warmUp(r.Geometry.LLC.Bytes), r.Geometry, key.pageBytes)
	}
	return merged(row, t.traces[key]), context.Cause(ctx)
}

func (rd *reader) replay(ctx context.Context, warmUp int, g cachemodel.Geometry, pageBytes int) results.Row {
	model := cachemodel.New(g, pageBytes)
	model.Fill(rd.table.bytes())
	rd.trace(ctx, rd.warmStream(), warmUp, model, func(int, []int) {})

	model.Misses = cachemodel.Misses{}
	probes, lines := histogram{}, 0
	rd.trace(ctx, rd.stream(), rd.sampled(), model, func(n int, touched []int) {
		probes[n]++
		slices.Sort(touched)
		lines += len(slices.Compact(touched))
	})

	row, n := results.Row{}, float64(rd.sampled())
	row.Set(results.ProbesMean, probes.mean())
	row.SetInt(results.ProbesP95, probes.quantile(950))
	row.SetInt(results.ProbesP99, probes.quantile(990))
	row.Set(results.LinesPerOp, float64(lines)/n)
	if rd.writes() {
		addReason(row, modelled, "the model replays lookups, and cannot stand for writes")
		return row
	}
	row[results.ModelGeometry] = g.Describe(pageBytes)
	row.Set(results.ModelL1Misses, float64(model.L1)/n)
	row.Set(results.ModelL2Misses, float64(model.L2)/n)
	row.Set(results.ModelLLCMisses, float64(model.LLC)/n)
	row.Set(results.ModelTLBMisses, float64(model.TLB)/n)
	return row
}

// trace feeds the model what each of n lookups reads, and reports its probes and the
// lines that it touched, in order.
func (rd *reader) trace(ctx context.Context, stream *workload.Stream, n int, model *cachemodel.Model, report func(probes int, lines []int)) {
	var lines []int
	reads := 0
	visit := func(offset int) {
		reads++
		if line := offset / cachemodel.LineBytes; len(lines) == 0 || lines[len(lines)-1] != line {
			lines = append(lines, line)
			model.Read(offset)
		}
	}
	const ahead = 256
	for ; n > 0 && ctx.Err() == nil; n -= ahead {
		rd.heap.tidy()
		q := rd.chunk.Slice(0, min(n, ahead))
		if stream.Fill(q); rd.table.Batch > 1 {
			rd.table.lookup(rd.By, q, rd.answers) // tracing alone would wait for one miss at a time
		}
		for i := range q.Keys {
			lines, reads = lines[:0], 0
			others := rd.table.trace(rd.By, &q, i, visit)
			report(reads-others, lines)
		}
	}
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
		if seen += int64(h[value]); 1000*seen >= permille*count {
			return value
		}
	}
	return 0
}
