package measure

import (
	"maps"
	"os"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/pages"
)

// mostTraced is how many of a run's queries the structure columns and the model
// are taken from.
const mostTraced = 500_000

// A traceKey is all that a trace depends on, so kernels and batch sizes share one.
type traceKey struct {
	Table
	Lookup
	pageBytes int
}

// withStructure adds the probes, lines and modelled misses of the first thread's
// queries, by replaying them.
func (r *runner) withStructure(row results.Row, t *trial, rd *reader, l Lookup) results.Row {
	table := rd.table
	if _, ok := table.subject.(tracer); !ok {
		addReason(row, "probes, lines and model_*", "Go's map does not show what it reads")
		return row
	}
	if r.Untraced {
		addReason(row, "probes, lines and model_*", "a quick run only times these lookups")
		return row
	}
	l.Threads, l.Queries = 1, min(l.Queries, mostTraced)
	if table.K == 1 {
		l.By = ByKey // there is one tag, so the two are the same
	}
	key := traceKey{Table{Name: table.Name, K: table.K, Transform: table.Transform}, l, os.Getpagesize()}
	if table.Name == OneLine {
		key.Batch = min(table.Batch, 2) // a bulk build and a loop of Put place keys differently
	}
	if table.facts[results.HugePages] == results.Switch(true) {
		key.pageBytes = pages.HugeBytes()
	}
	if t.traces[key] == nil {
		warm, sample := rd.warm.Slice(0, t.warmUp(r.Geometry.LLC.Bytes)), rd.drawn.Slice(0, l.Queries)
		t.draw(l, 0, warm).Fill(sample)
		t.traces[key] = rd.replay(warm, sample, r.Geometry, key.pageBytes)
	}
	return row.With(t.traces[key])
}

func (rd *reader) replay(warm, sample workload.Queries, g cachemodel.Geometry, pageBytes int) results.Row {
	model := cachemodel.New(g, pageBytes)
	model.Fill(rd.table.bytes())
	rd.trace(warm, model, func(int, []int) {})

	model.Misses = cachemodel.Misses{}
	probes, lines := histogram{}, 0
	rd.trace(sample, model, func(n int, touched []int) {
		probes[n]++
		slices.Sort(touched)
		lines += len(slices.Compact(touched))
	})

	row, n := results.Row{results.ModelGeometry: g.Describe(pageBytes)}, float64(len(sample.Keys))
	row.Set(results.ProbesMean, probes.mean())
	row.SetInt(results.ProbesP95, probes.percentile(95))
	row.SetInt(results.ProbesP99, probes.percentile(99))
	row.Set(results.LinesPerOp, float64(lines)/n)
	row.Set(results.ModelL1Misses, float64(model.L1)/n)
	row.Set(results.ModelL2Misses, float64(model.L2)/n)
	row.Set(results.ModelLLCMisses, float64(model.LLC)/n)
	row.Set(results.ModelTLBMisses, float64(model.TLB)/n)
	return row
}

// trace feeds the model what each lookup reads, and reports its probes and the
// lines that it touched, in order.
func (rd *reader) trace(q workload.Queries, model *cachemodel.Model, report func(probes int, lines []int)) {
	table := rd.table.subject.(tracer)
	var lines []int
	reads := 0
	visit := func(offset int) {
		reads++
		if line := offset / cachemodel.LineBytes; len(lines) == 0 || lines[len(lines)-1] != line {
			lines = append(lines, line)
			model.Read(offset)
		}
	}
	for i, key := range q.Keys {
		// Tracing would wait for one miss at a time. A batch fetches the lines first.
		const ahead = 256
		if i%ahead == 0 && rd.table.Batch > 1 {
			rd.table.lookup(rd.by, q.Slice(i, min(i+ahead, len(q.Keys))), rd.answers)
		}
		lines, reads = lines[:0], 0
		others := table.trace(rd.by, key, q.Tags[i], visit)
		report(reads-others, lines)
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

// percentile is the least value that p percent of all do not exceed.
func (h histogram) percentile(p int64) int {
	count, _ := h.total()
	var seen int64
	for _, value := range slices.Sorted(maps.Keys(h)) {
		if seen += int64(h[value]); 100*seen >= p*count {
			return value
		}
	}
	return 0
}
