package say

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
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

func TestTheHintIsNotCreditedToShaping(t *testing.T) {
	hinted := rows(results.Row{"table": "hinted", "k": "8", "transform": "none", "lookup": "tag", "batch": "1024"}, 1.2, 1, 11.9, 12, 12.1)
	got := words(decide(slices.Concat(sweep(nil, 1, 0.01, 60, 10, 70, 40), hinted)).Text())
	for _, want := range []string{"hinted K=8, no shaping 12.0", "linear K=8 tag is 1.2x faster in batches", "(oneline), 20 ns", "the fastest is oneline"} {
		if !strings.Contains(got, want) {
			t.Errorf("want %q in %s", want, got)
		}
	}
}

func TestOneRunDecidesNothing(t *testing.T) {
	all := slices.Concat(rows(nil, 3, 3, 80), rows(results.Row{"k": "8"}, 1, 1, 10))
	if got := words(decide(all).Text()); !strings.Contains(got, "saves nothing that the runs can show") || !strings.Contains(got, "--runs 10") {
		t.Error(got)
	}
}

func TestABoundIsNoContender(t *testing.T) {
	bound := rows(results.Row{"table": "limit", "transform": "none"}, 1, 1, 1, 1.1)
	for _, row := range bound {
		delete(row, results.Checksum)
	}
	if got := decide(slices.Concat(sweep(nil, 1, 0.02, 60, 15, 40, 20), bound)).Text(); !strings.Contains(got, "fastest is oneline") || strings.Count(got, "limit") != 1 {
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
	if got := words(decide(all).Text()); !strings.Contains(got, "cuckoo hashing gains 90% as much as oneline, with no shaping.") {
		t.Error(got)
	}
	without := slices.DeleteFunc(all, func(r results.Row) bool { return r[results.Table] == "cuckoo" })
	if got := words(decide(without).Text()); !strings.Contains(got, "against probing alone") {
		t.Error(got)
	}
}

func TestTheControlIsMatchedWithAReaderWhoHasNoTag(t *testing.T) {
	all := sweep(nil, 1, 0.01, 60, 10, 70, 40) // cuckoo saves 12 ns, oneline 20, and a given tag 50
	if got := words(decide(all).Text()); !strings.Contains(got, "gains 60% as much as oneline,") {
		t.Error(got)
	}
	tagOnly := slices.DeleteFunc(all, func(r results.Row) bool { return r[results.Table] == "oneline" })
	if got := words(decide(tagOnly).Text()); !strings.Contains(got, "gains 24% as much as linear K=8 tag,") {
		t.Error(got)
	}
}

func TestAGainThatSavesNoLinesIsNotShapings(t *testing.T) {
	oneLine := results.Row{"table": "oneline", "k": "15", "transform": "none"}
	sparse := words(decide(slices.Concat(rows(nil, 1.01, 1, 29, 30, 31), rows(oneLine, 1, 1, 19, 20, 21))).Text())
	if !strings.Contains(sparse, "saves too few cache lines to be credited") {
		t.Error(sparse)
	}
	dense := words(decide(slices.Concat(rows(nil, 3, 1, 29, 30, 31), rows(oneLine, 1.2, 1, 19, 20, 21))).Text())
	if !strings.Contains(dense, "shaping saves 10 ns.") {
		t.Error(dense)
	}
}

func TestAssemblyAgainstGoIsSaid(t *testing.T) {
	for kernel, want := range map[string]bool{"avx2": true, "generic": false} {
		base := rows(results.Row{"kernel": "generic", "batch": "1"}, 3, 1, 29, 30, 31)
		oneLine := rows(results.Row{"table": "oneline", "k": "15", "transform": "none", "kernel": kernel, "batch": "1"}, 1.2, 1, 19, 20, 21)
		if got := words(Summary(slices.Concat(base, oneLine))); strings.Contains(got, "oneline runs assembly and linear K=1 runs Go") != want {
			t.Error(kernel, got)
		}
	}
}

func TestASlowBaselineIsSaid(t *testing.T) {
	batches := slices.Concat(rows(nil, 3, 1, 79, 80, 81), rows(results.Row{"k": "8", "lookup": "tag"}, 1, 1, 9, 10, 11))
	slightly := rows(results.Row{"kernel": "scalar"}, 3, 1, 75, 76, 77)
	if got := words(Summary(slices.Concat(batches, slightly))); strings.Contains(got, "slow baseline") {
		t.Error(got)
	}
	for batch, code := range map[string]string{"64": "generic, batch 64", "1": "one at a time"} {
		better := rows(results.Row{"kernel": "generic", "prefetch": "off", "batch": batch}, 3, 1, 39, 40, 41)
		if got := words(Summary(slices.Concat(batches, better))); !strings.Contains(got, "linear K=1 itself is 2.00x faster on other code ("+code+")") {
			t.Error(got)
		}
	}
}

func TestSettingsThatDifferOnlyInTheSeedAreToldApart(t *testing.T) {
	got := Summary(slices.Concat(rows(results.Row{"seed": "1"}, 3, 1, 40), rows(results.Row{"seed": "2"}, 3, 1, 40)))
	if !strings.Contains(got, "950 random keys at load 0.95, seed=1\n") || !strings.Contains(got, "950 random keys at load 0.95, seed=2\n") {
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
	if !strings.Contains(got, "key only 161 161") || !strings.Contains(got, "simulated, with sstperf's own tables on avx2 code") {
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
	if strings.Count(got, "950 random keys") != 6 || !strings.Contains(got, "a verdict for the settings above too") || strings.Count(got, "Verdict for") != 2 || strings.Count(got, " mine ") < 6 {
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

func TestTheTradeInNanoseconds(t *testing.T) {
	base := rows(results.Row{"cached_ns_per_op": "12", "floor_ns_per_op": "20"}, 3, 2, 39.9, 40, 40.1)
	shaped := rows(results.Row{"k": "8", "lookup": "tag"}, 1, 1, 14.9, 15, 15.1)
	got := words(decide(slices.Concat(base, shaped)).Text())
	for _, want := range []string{"linear, no shaping 40.0 12.0 28.0 20.0", "spends 250 ns on each key built and saves 25 ns on each lookup: 10 lookups a key repay it"} {
		if !strings.Contains(got, want) {
			t.Errorf("want %q in %s", want, got)
		}
	}
}

func TestAVerdictOnUsersTables(t *testing.T) {
	table := func(name, keyType, bytes, instructions string, ram float64) []results.Row {
		return rows(results.Row{
			"table": name, "transform": "none", "kernel": "none", "batch": "1", "key_type": keyType, "bytes_per_key": bytes,
			"bytes_per_key_min": "20", "bytes_per_key_max": "90", "sim_instructions_per_op": instructions,
		}, 1, ram, 40)
	}
	got := words(decide(slices.Concat(table("a", "text", "60", "50", 2), table("b", "text", "70", "90", 1), table("hashes", "number", "21", "9", 1))).Text())
	for _, want := range []string{"Smallest of the tables of text: a,", "b has the fewest modelled RAM accesses", "a has the fewest simulated instructions", " 20-90 "} {
		if !strings.Contains(got, want) || strings.Contains(got, "load") {
			t.Errorf("want %q, and no load, in %s", want, got)
		}
	}
}

func TestNoFootnoteComesTwice(t *testing.T) {
	got := words(Summary(slices.Concat(rows(results.Row{"threads": "1"}, 3, 1, 40), rows(results.Row{"threads": "2"}, 3, 1, 40))))
	if strings.Count(got, "RAM is modelled") != 1 {
		t.Error(got)
	}
}

func TestRowsOfSeveralCommandsGetNoneThatLeavesTablesOut(t *testing.T) {
	of := func(table string) []results.Row {
		own := results.Command{Program: []string{"sstperf", "counters"}, Flags: [][]string{{"--table", table}}}
		return rows(results.Row{"table": table, "transform": "none", "command": own.Cell()}, 1, 1, 30, 40, 50)
	}
	if got := decide(slices.Concat(of("a"), of("b"))); got.Command != "" || !strings.Contains(got.Advice, "in one command") {
		t.Errorf("got %q and %q; want advice without a command", got.Advice, got.Command)
	}
}

func TestRowsThatDifferInBatchSaySo(t *testing.T) {
	all := analysis.Group([]results.Row{{"batch": "1", "prefetch": "off"}, {"batch": "1024", "prefetch": "on"}})
	if _, got := Tabulate(all, analysis.Settings); !slices.Equal(got[0], []string{"batch"}) {
		t.Errorf("they are told apart by %v; want batch", got[0])
	}
}
