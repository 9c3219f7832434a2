package measure

import (
	"context"
	"runtime/debug"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/measure/ramcheck"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/perf"
)

// TryMissEvents counts work whose misses are known, unless none of the events counts here.
func TryMissEvents(counters *perf.Counters, events ...string) ramcheck.Trial {
	if !slices.ContainsFunc(counters.Measure(func() {}), func(c perf.Count) bool { return c.Err == nil && slices.Contains(events, c.Name) }) {
		return ramcheck.Trial{}
	}
	// A cache too large for the model to believe in may still hold the set.
	host := machine.This()
	g := cachemodel.Choose(host.Caches(), 0)
	m := ramcheck.Machine{L2: g.L2.Bytes, LLC: g.LLC.Bytes, FreeMemory: host.FreeMemory().Bytes}
	for _, c := range host.Caches() {
		m.LLC = max(m.LLC, c.Bytes)
	}
	defer debug.FreeOSMemory()
	return ramcheck.Try(counters.Measure, m, nil)
}

// CheckRAMEvent judges the event that counts RAM accesses, if it is among these.
func CheckRAMEvent(events []string) (ramcheck.Finding, error) {
	if !slices.Contains(events, perf.DRAMFills) {
		return ramcheck.Finding{}, nil
	}
	counters, err := perf.Open(perf.DRAMFills)
	if err != nil {
		return ramcheck.Finding{}, err
	}
	defer counters.Close()
	return TryMissEvents(counters, perf.DRAMFills).Judge(perf.DRAMFills), nil
}

// RAMSource is the kind of figure that an event with this finding gives.
func RAMSource(f ramcheck.Finding) string {
	switch f.Verdict {
	case ramcheck.Right:
		return results.RAMCounted
	case ramcheck.Blind:
		return results.RAMWithoutPrefetch
	}
	return results.RAMModelled
}

// recount does a table's work once more with prefetch off, where the event would
// not see it otherwise. The seeds make it the same table and the same lookups. It
// returns the cell of the build and then of each lookup, all empty if none is needed.
func (r *runner) recount(ctx context.Context, t *trial, config Table, lookups []Lookup) ([]string, error) {
	cells := make([]string, 1+len(lookups))
	if r.RAM.Verdict != ramcheck.Blind || !config.Prefetch {
		return cells, nil
	}
	plan, quiet := *r.Plan, *r
	plan.Latency, plan.Untraced = false, true
	quiet.Plan = &plan
	quiet.crew = r.recounters
	config.Prefetch = false
	return cells, quiet.measureAll(ctx, t, config, lookups, func(i int, row results.Row) error {
		cells[i] = row[results.DRAMFills]
		return nil
	})
}

// withRAM gives a finished row its best figure of RAM accesses, and takes away a
// count that is known to be false.
func (r *runner) withRAM(row results.Row, recounted string) results.Row {
	count, doubt := row[results.DRAMFills], r.RAM.Why
	switch verdict := r.RAM.Verdict; {
	case verdict == ramcheck.Right, verdict == ramcheck.Blind && row[results.Prefetch] == results.Switch(false):
		doubt = ""
	case verdict == ramcheck.Blind:
		delete(row, results.DRAMFills)
		count = recounted
	case verdict == ramcheck.Wrong:
		delete(row, results.DRAMFills)
		count = ""
	default:
		count = ""
	}
	if doubt != "" {
		addReason(row, perf.DRAMFills, "on known work it was "+doubt)
	}
	switch {
	case row.SetRAM(count, RAMSource(r.RAM)):
	case r.Simulate: // never the model beside it, so that all tables are on one instrument
		row.SetRAM(row[results.SimRAM], results.RAMSimulated)
	default:
		row.SetRAM(row[results.ModelLLCMisses], results.RAMModelled)
	}
	return row
}
