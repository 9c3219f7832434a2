package say

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/golden"
)

// sweep has the default tables. Each takes three times, the share noise apart.
func sweep(common results.Row, misses, noise, base, byTag, byKey, oneLine float64) (all []results.Row) {
	add := func(settings results.Row, lines, ns float64) {
		some := rows(common.With(results.Row{"batch": "1024", "bytes_per_key": "16.84"}, settings), lines, misses*lines, ns*(1-noise), ns, ns*(1+noise))
		// The two kinds of lookup share a build.
		all = append(all, slices.DeleteFunc(some, func(r results.Row) bool {
			return settings[results.Lookup] == results.ByTag && r[results.Phase] == results.BuildPhase
		})...)
	}
	add(results.Row{"lookup": "tag"}, 3, base)
	add(nil, 3, base)
	add(results.Row{"k": "8", "lookup": "tag", "tag_bits_per_key": "3"}, 1, byTag)
	add(results.Row{"k": "8"}, 2.5, byKey)
	add(results.Row{"table": "oneline", "k": "15", "transform": "none", "bytes_per_key": "16.88"}, 1.2, oneLine)
	add(results.Row{"table": "oneline", "k": "15", "transform": "none", "batch": "1", "bytes_per_key": "16.88"}, 1.2, 66)
	add(results.Row{"table": "cuckoo", "transform": "none"}, 1.2, oneLine*1.2)
	add(results.Row{"table": "gomap", "transform": "none", "kernel": "generic", "batch": "1", "bytes_per_key": "38"}, 2, 70)
	return all
}

func TestVerdicts(t *testing.T) {
	large := results.Row{"slots": "12000000", "keys": "11400000"}
	for name, all := range map[string][]results.Row{
		"pays":          sweep(large, 0.8, 0.02, 60, 15, 40, 20),
		"does-not-pay":  sweep(large, 0.8, 0.02, 30, 30.5, 60, 45),
		"too-noisy":     sweep(large, 0.8, 0.3, 50, 40, 45, 42),
		"fits-in-cache": sweep(nil, 0, 0.02, 40, 8, 60, 7),
	} {
		verdict := decide(all).Text()
		if golden.Check(t, name, verdict); !strings.HasSuffix(Summary(all), "\n\n"+verdict) {
			t.Errorf("%s: the summary does not end with the verdict", name)
		}
	}
}

func TestOneRunDecidesNothing(t *testing.T) {
	all := slices.Concat(rows(nil, 3, 3, 80), rows(results.Row{"k": "8"}, 1, 1, 10))
	if got := words(decide(all).Text()); !strings.Contains(got, "cannot tell whether shaping pays") || !strings.Contains(got, "--runs 10") {
		t.Error(got)
	}
}

func TestABoundIsNoContender(t *testing.T) {
	bound := rows(results.Row{"table": "limit", "transform": "none"}, 1, 1, 1, 1.1)
	for _, row := range bound {
		delete(row, results.Checksum)
	}
	if got := decide(slices.Concat(sweep(nil, 1, 0.02, 60, 15, 40, 20), bound)).Text(); !strings.Contains(got, "fastest is oneline") || strings.Contains(got, "limit") {
		t.Error(got)
	}
}

func TestBatchesAreRankedOnlyAgainstBatches(t *testing.T) {
	got := words(decide(sweep(nil, 1, 0.005, 60, 15, 40, 9)).Text())
	for _, want := range []string{"In batches and from the key alone, the fastest is oneline at 9.00 ns, 1.20x faster than cuckoo.", "One key at a time, the fastest is oneline at 66.0 ns, 1.06x faster than gomap."} {
		if !strings.Contains(got, want) || strings.Contains(got, "7.78x") {
			t.Errorf("want %q in %s", want, got)
		}
	}
}

func TestShapingIsNotCreditedWithWhatTheControlGains(t *testing.T) {
	all := sweep(nil, 1, 0.01, 60, 25, 70, 20)
	if got := words(decide(all).Text()); !strings.Contains(got, "But cuckoo hashing, with no shaping, gains 90% as much as oneline.") {
		t.Error(got)
	}
	without := slices.DeleteFunc(all, func(r results.Row) bool { return r[results.Table] == "cuckoo" })
	if got := words(decide(without).Text()); !strings.Contains(got, "against probing alone") {
		t.Error(got)
	}
}

func TestTheControlIsMatchedWithAReaderWhoHasNoTag(t *testing.T) {
	all := sweep(nil, 1, 0.01, 60, 10, 70, 40) // cuckoo saves 12 ns, oneline 20, and a given tag 50
	if got := words(decide(all).Text()); !strings.Contains(got, "gains 60% as much as oneline.") {
		t.Error(got)
	}
	tagOnly := slices.DeleteFunc(all, func(r results.Row) bool { return r[results.Table] == "oneline" })
	if got := words(decide(tagOnly).Text()); !strings.Contains(got, "gains 24% as much as linear K=8 tag.") {
		t.Error(got)
	}
}

func TestAGainThatSavesNoLinesIsNotShapings(t *testing.T) {
	oneLine := results.Row{"table": "oneline", "k": "15", "transform": "none"}
	sparse := words(decide(slices.Concat(rows(nil, 1.01, 1, 29, 30, 31), rows(oneLine, 1, 1, 19, 20, 21))).Text())
	if strings.Contains(sparse, "shaping pays") || !strings.Contains(sparse, "not credited to shaping") {
		t.Error(sparse)
	}
	dense := words(decide(slices.Concat(rows(nil, 3, 1, 29, 30, 31), rows(oneLine, 1.2, 1, 19, 20, 21))).Text())
	if !strings.Contains(dense, "shaping pays") || strings.Contains(dense, "not credited") {
		t.Error(dense)
	}
}

func TestAssemblyAgainstGoIsSaid(t *testing.T) {
	for kernel, want := range map[string]bool{"avx2": true, "generic": false} {
		base := rows(results.Row{"kernel": "generic", "batch": "1"}, 3, 1, 29, 30, 31)
		oneLine := rows(results.Row{"table": "oneline", "k": "15", "transform": "none", "kernel": kernel, "batch": "1"}, 1.2, 1, 19, 20, 21)
		if got := words(decide(slices.Concat(base, oneLine)).Text()); strings.Contains(got, "oneline runs assembly and linear K=1 runs Go") != want {
			t.Error(kernel, got)
		}
	}
}

func TestASlowBaselineIsSaid(t *testing.T) {
	batches := slices.Concat(rows(nil, 3, 1, 79, 80, 81), rows(results.Row{"k": "8", "lookup": "tag"}, 1, 1, 9, 10, 11))
	if got := words(decide(batches).Text()); strings.Contains(got, "slow baseline") {
		t.Error(got)
	}
	for batch, code := range map[string]string{"64": "generic, batch 64", "1": "one at a time"} {
		better := rows(results.Row{"kernel": "generic", "prefetch": "off", "batch": batch}, 3, 1, 39, 40, 41)
		if got := words(decide(slices.Concat(batches, better)).Text()); !strings.Contains(got, "linear K=1 itself is 2.00x faster on other code ("+code+")") {
			t.Error(got)
		}
	}
}

func TestSettingsThatDifferOnlyInTheSeedAreToldApart(t *testing.T) {
	got := Summary(slices.Concat(rows(results.Row{"seed": "1"}, 3, 1, 40), rows(results.Row{"seed": "2"}, 3, 1, 40)))
	if !strings.Contains(got, "950 random keys, seed=1\n") || !strings.Contains(got, "950 random keys, seed=2\n") {
		t.Error(got)
	}
}

func TestPooledBuildsAreNotCountedShort(t *testing.T) {
	got := words(Summary(slices.Concat(rows(nil, 3, 1, 39, 40, 41), rows(results.Row{"phase": "build"}, 3, 1, 40)[:1])))
	if !strings.Contains(got, "medians of 3 runs or more") {
		t.Error(got)
	}
}

func TestTheExchangeRate(t *testing.T) {
	side := func(k, instructions, ram string) []results.Row {
		return rows(results.Row{"k": k, "sim_instructions_per_op": instructions, "ram_per_op": ram, "ram_source": "simulated", "sim_kernel": "avx2"}, 1, 1, 40)
	}
	got := words(Summary(slices.Concat(side("1", "100", "2"), side("8", "161", "1.65"))))
	if !strings.Contains(got, "key only -0.35 +61.0 +61.0") || !strings.Contains(got, "simulated, with sstperf's own tables on avx2 code") {
		t.Error(got)
	}
}

func TestNothingGoesMissingInSilence(t *testing.T) {
	var all []results.Row
	for _, slots := range []string{"1000", "2000", "3000"} {
		for _, miss := range []string{"0", "0.5"} {
			all = append(all, sweep(results.Row{"slots": slots, "miss": miss}, 1, 0.02, 60, 15, 40, 20)...)
			all = append(all, rows(results.Row{"slots": slots, "miss": miss, "table": "mine", "transform": "none", "bytes_per_key": ""}, 1, 1, 50)...)
		}
	}
	got := words(Summary(all))
	if !strings.Contains(got, "Of the 6 settings above, only the 2") || strings.Count(got, "Verdict for") != 2 || !strings.Contains(got, "The size of mine is not known.") {
		t.Error(got)
	}
}

func TestAnAssumedCacheIsNotTakenOnTrust(t *testing.T) {
	all := rows(nil, 3, 0, 40)
	all[1][results.FitsCache], all[1][results.LLCSource] = "off", results.Assumed
	if got := words(Summary(all)); strings.Contains(got, "fit in the cache") || !strings.Contains(got, "No measurement bears out") {
		t.Error(got)
	}
}

func TestTheCommandIsTheUsersOwn(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("needs sh")
	}
	own := results.Command{Program: []string{"mine", "counters"}, Flags: [][]string{{"--keys", "it's $(a) key.txt"}, {"--runs", "3"}, {"--trace", "`b`;c"}, {"--batch", "1"}, {"--latency"}}}
	command := decide(sweep(results.Row{"command": own.Cell()}, 1, 0.3, 50, 40, 45, 42)).Command
	out, err := exec.Command("sh", "-c", "mine() { printf '%s|' \"$@\"; }; "+command).Output()
	if want := "counters|--keys|it's $(a) key.txt|--trace|`b`;c|--batch|1|--latency|--runs|10|"; err != nil || string(out) != want {
		t.Errorf("%s gave %s, %v", command, out, err)
	}
}

func TestOneTableAloneSaysWhyItHasNoVerdict(t *testing.T) {
	if got := decide(rows(nil, 3, 2, 40)).Text(); !strings.Contains(got, "no second table") {
		t.Error(got)
	}
}
