package analysis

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
		verdict := Decide(Trades(all)).Text()
		if golden.Check(t, name, verdict); !strings.HasSuffix(Summary(all), "\n\n"+verdict) {
			t.Errorf("%s: the summary does not end with the verdict", name)
		}
	}
}

func TestOneRunDecidesNothing(t *testing.T) {
	all := slices.Concat(rows(nil, 3, 3, 80), rows(results.Row{"k": "8"}, 1, 1, 10))
	if got := words(Decide(Trades(all)).Text()); !strings.Contains(got, "may or may not pay") || !strings.Contains(got, "--runs 10") {
		t.Error(got)
	}
}

func TestABoundIsNoContender(t *testing.T) {
	bound := rows(results.Row{"table": "limit", "transform": "none", "not_measured": "checksum: it only reads"}, 1, 1, 1, 1.1)
	if got, _ := Fastest(Trades(slices.Concat(sweep(nil, 1, 0.02, 60, 15, 40, 20), bound))); !strings.Contains(got, "alone: oneline") {
		t.Error(got)
	}
}

func TestTheCommandKeepsUsersTextAsText(t *testing.T) {
	const keys, trace, column = "it's $(a) key.txt", "`b`;c", "user id"
	source := results.Row{"pattern": "file", "dist": "trace", "key_source": results.FileSource(keys, trace, column)}
	command := Decide(Trades(sweep(source, 1, 0.3, 50, 40, 45, 42))).Command
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("needs sh")
	}
	out, err := exec.Command("sh", "-c", "sstperf() { printf '%s|' \"$@\"; }; "+command).Output()
	if want := "counters|--keys|" + keys + "|--trace|" + trace + "|--column|" + column + "|--runs|10|"; err != nil || string(out) != want {
		t.Errorf("%s gave %s, %v", command, out, err)
	}
}
