package measure

import (
	"fmt"
	"runtime"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure/drive"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/measure/plan"
	"github.com/sstperf/sstperf/harness/internal/measure/subject"
	_ "github.com/sstperf/sstperf/harness/internal/measure/subject/builtin" // which register themselves
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// A Plan is one that can run, and that knows the settings of its rows.
type Plan struct {
	*plan.Plan
	// id is that of the whole sweep, also in the plan of a shard.
	id string
	// keyDigest is a hash of the keys and the requests from files, in their order.
	keyDigest uint64
}

// NewPlan expands a sweep.
func NewPlan(s plan.Sweep) (*Plan, error) {
	expanded, err := plan.New(s)
	if err != nil {
		return nil, err
	}
	p := &Plan{Plan: expanded, keyDigest: digestOf(expanded)}
	p.id = p.fingerprint()
	return p, nil
}

// ID is the same for two plans only if they are of the same sweep.
func (p *Plan) ID() string { return p.id }

func digestOf(p *plan.Plan) (keys uint64) {
	for _, key := range p.Keys {
		keys = workload.Mix(keys + key + 1)
	}
	if p.Trace != nil {
		for i, place := range p.Trace.Order {
			keys = workload.Mix(keys + p.Trace.Keys[place] + uint64(p.Trace.Op(i)))
		}
	}
	return keys
}

func (p *Plan) fingerprint() string {
	h := xxh3.New()
	_, _ = fmt.Fprintln(h, p.keyDigest, p.Runs, p.Events, p.KeySource, p.Latency, p.Simulate, p.SmallPages) // a hash cannot fail
	for _, row := range p.Configurations() {
		_, _ = fmt.Fprintln(h, row.ID())
	}
	return results.Hash(h.Sum64())
}

// Configurations returns the rows of one run, without their measurements.
func (p *Plan) Configurations() []results.Row {
	var rows []results.Row
	for _, w := range p.Workloads {
		for _, b := range w.Builds {
			rows = append(rows, p.buildRow(w, b.Config))
			for _, l := range b.Traffic {
				rows = append(rows, p.trafficRow(w, b.Config, l))
			}
		}
	}
	return rows
}

// Rows returns those of all runs.
func (p *Plan) Rows() (rows []results.Row) {
	configurations := p.Configurations()
	for run := 1; run <= p.Runs; run++ {
		for _, row := range configurations {
			rows = append(rows, inRun(row, run))
		}
	}
	return rows
}

func inRun(settings results.Row, run int) results.Row {
	return settings.With(results.Row{results.Run: fmt.Sprint(run)})
}

func (p *Plan) buildRow(w plan.Workload, t subject.Config) results.Row {
	row := results.Row{
		results.Table: t.Name, results.Transform: t.Transform, results.Kernel: string(t.Kernel),
		results.Prefetch: results.Switch(t.Prefetch), results.Pattern: w.Pattern, results.Seed: fmt.Sprint(p.Seed),
		results.Phase: results.BuildPhase, results.Lookup: results.None, results.Dist: results.None,
		results.Chain: results.Switch(false), results.Threads: "1", results.Miss: "0", results.Queries: "0",
		results.Update: "0", results.Churn: "0", results.Presize: results.Switch(!t.Grows),
	}
	if t.Opaque {
		row[results.Kernel], row[results.Prefetch] = results.None, results.None
	}
	row[results.KeyType] = results.NumberKeys
	if t.Kind().Text {
		row[results.KeyType] = results.TextKeys
	}
	row.SetTraits(t.Traits())
	if file := t.Kind().Library; t.Kind().IsLibrary() {
		row[results.LibraryDigest], row[results.Compiler] = results.Hash(file.Digest), file.Compiler
	}
	row.SetInt(results.K, t.K)
	row.SetInt(results.Batch, t.Batch)
	row.SetInt(results.Slots, w.Slots)
	row.SetInt(results.Keys, w.Keys)
	row.SetExact(results.Load, w.Load)
	return row
}

func (p *Plan) trafficRow(w plan.Workload, t subject.Config, l drive.Traffic) results.Row {
	row := p.buildRow(w, t).With(results.Row{
		results.Phase: results.LookupPhase, results.Lookup: l.By, results.Dist: l.Dist, results.Chain: results.Switch(p.Chain),
	})
	if l.Writes() {
		row[results.Phase] = results.MixedPhase
	}
	row.SetExact(results.Miss, l.Miss)
	row.SetExact(results.Update, l.Update)
	row.SetExact(results.Churn, l.Churn)
	row.SetInt(results.Queries, l.Queries)
	if p.Trace != nil {
		row.SetInt(results.Puts, l.Puts)
		row.SetInt(results.Deletes, l.Deletes)
	}
	row.SetInt(results.Threads, l.Threads)
	return row
}

// Admits returns an error unless a stored row could have come from this plan, on
// this machine and build.
func (p *Plan) Admits(row results.Row) error {
	if row[results.Sweep] != p.id {
		return fmt.Errorf("it is of another sweep%s; resume with the same flags and key file, or choose another file", p.difference(row))
	}
	for c, here := range Origin(p.Cores) {
		if row[c] != here {
			return fmt.Errorf("its %s is %s, not %s; resume where and with what it was begun, or choose another file", c, row[c], here)
		}
	}
	if kind := subject.KindOf(row[results.Table]); kind.IsLibrary() &&
		row[results.LibraryDigest] != results.Hash(kind.Library.Digest) {
		return fmt.Errorf("the table %s has changed since it was begun; put back its source and flags, "+
			"or choose another file", row[results.Table])
	}
	if llc, _ := row.Number(results.LLCBytes); int64(llc) != p.Geometry.LLC.Bytes {
		return fmt.Errorf("its modelled cache is %s, not %s; resume with the same --llc", units.Bytes(int64(llc)), units.Bytes(p.Geometry.LLC.Bytes))
	}
	return nil
}

// difference says what a row of another sweep shows of how that differs, if anything.
func (p *Plan) difference(row results.Row) string {
	planned := p.Configurations()
	for _, c := range results.In(results.Configuration) {
		if !slices.ContainsFunc(planned, func(r results.Row) bool { return r[c] == row[c] }) {
			return ", with " + row.Describe(c)
		}
	}
	if rows := row.Int(results.SweepRows); rows != p.SweepRows {
		return fmt.Sprintf(", of %d rows and not %d, so --runs or a list differs", rows, p.SweepRows)
	}
	return ""
}

// Origin returns the cells that say which machine and build measured a row.
func Origin(cores machine.Cores) results.Row {
	version, tags := machine.Build()
	row := results.Row{
		results.CPU: cores.Describe(machine.This().CPU()), results.OS: machine.OS, results.GoVersion: runtime.Version(),
		results.Version: version, results.BuildTags: tags,
	}
	row.SetInt(results.Schema, results.SchemaVersion)
	return row
}
