package compare

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/results"
)

// series makes six runs that take about ns.
func series(ns float64, settings ...string) (rows []results.Row) {
	for run := range 6 {
		row := results.Row{"phase": "lookup", "table": "linear", "k": "8", "kernel": "generic", "prefetch": "off", "cpu": "One", "checksum": "h1"}
		for pair := range slices.Chunk(settings, 2) {
			row[results.Column(pair[0])] = pair[1]
		}
		row.SetInt(results.Run, run)
		row.Set(results.NsPerOp, ns*(0.95+0.02*float64(run)))
		rows = append(rows, row)
	}
	return rows
}

func check(t *testing.T, c Comparison, wantWarnings string, wantLines ...string) {
	t.Helper()
	text, warnings := c.Text()
	for _, want := range wantLines {
		if !regexp.MustCompile(`(?m)` + strings.ReplaceAll(want, " ", `\s+`)).MatchString(text) {
			t.Errorf("want %q in\n%s", want, text)
		}
	}
	if got := strings.Join(warnings, "\n"); !regexp.MustCompile(`(?s)^` + wantWarnings + `$`).MatchString(got) {
		t.Errorf("the warnings are %q; want %q", got, wantWarnings)
	}
}

func files(t *testing.T, a, b []results.Row) Comparison {
	t.Helper()
	c, err := Files(a, b)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

var simd = []string{"kernel", "avx2", "prefetch", "on"}

func TestBuildsArePairedAcrossKernels(t *testing.T) {
	a := slices.Concat(series(40, "cycles_per_op", "90"), series(30, "table", "gomap"), series(9, "k", "2"))
	b := slices.Concat(series(10, append(simd, "cycles_per_op", "30")...), series(30.1, "table", "gomap"))
	check(t, files(t, a, b), "",
		`^linear generic→avx2 40.0 ±5% 10.0 ±5% 4.00x 0.002 lower$`, `^gomap generic 30.0 .* no change$`,
		`^cycles_per_op .* linear generic→avx2 90.0 ±0% 30.0 ±0% 3.00x`, `With no partner: table=linear k=2`)
}

func TestByKernelStartsFromGeneric(t *testing.T) {
	c, err := By(slices.Concat(series(10, simd...), series(40), series(80, "kernel", "scalar", "prefetch", "on")), results.Kernel, "")
	if err != nil {
		t.Fatal(err)
	}
	check(t, c, "", `^generic→avx2 .* 4.00x`, `^generic→scalar .* 0.50x 0.002 higher$`)
}

func TestAmbiguousPartnerIsNone(t *testing.T) {
	if c := files(t, slices.Concat(series(40), series(20, "kernel", "scalar")), series(10, simd...)); len(c.Pairs) != 0 || len(c.Alone) != 3 {
		t.Errorf("%d pairs, %d alone", len(c.Pairs), len(c.Alone))
	}
}

func TestWhatFollowsIsNoObstacle(t *testing.T) {
	both := func(seed string) []results.Row {
		return slices.Concat(series(20, "kernel", "scalar", "seed", seed), series(10, "kernel", "avx2", "seed", seed))
	}
	check(t, files(t, both("1"), both("2")), "", `^scalar 20.0 .* 20.0`, `^avx2 10.0 .* 10.0`)
	c, err := By(slices.Concat(series(10, "load", "0.5", "slots", "200"), series(20, "load", "0.8", "slots", "125")), results.Load, "")
	if err != nil || len(c.Pairs) != 1 {
		t.Errorf("%d pairs by load; %v", len(c.Pairs), err)
	}
}

func TestWarnings(t *testing.T) {
	check(t, files(t, series(40)[:3], series(10)[:3]), "too few runs for an interval.*too few runs to find a difference.*", `±\? .* too few runs$`)
	check(t, files(t, series(40), series(10, "cpu", "Two")), "the hosts or builds differ: cpu is One for A and Two for B", `lower$`)
	check(t, files(t, series(40), series(10, append(simd, "checksum", "h2")...)), "the same work gave different checksums.*")
	check(t, files(t, series(40, "x_per_op", "1", "events", "x_per_op=a"), series(40, "x_per_op", "1", "events", "x_per_op=b")), "x_per_op is from different events: a and b")
}

func TestTheTradeIsCompared(t *testing.T) {
	side := func(lines, misses, llc string) []results.Row {
		return series(10, "lines_per_op", lines, "model_llc_misses_per_op", misses, "model_geometry", "LLC "+llc)
	}
	check(t, files(t, side("3", "2", "8 MiB"), side("1", "2", "8 MiB")), "",
		`^lines_per_op .* 3.00 ±0% 1.00 ±0% 3.00x`, `^ram_per_op \(modelled\) is the same on both sides`)
	check(t, files(t, side("3", "2", "8 MiB"), side("3", "1", "1 MiB")), "the modelled caches differ: 8 MiB for A and 1 MiB for B.*")
}

func TestWhatKeepsFilesApartIsNamed(t *testing.T) {
	for want, other := range map[string][]string{
		"load is 0.95 in A and 0.8 in B; to compare those, add --by load": {"load", "0.8", "keys", "80"},
		"add --by key_source": {"load", "0.95", "keys", "7", "key_source", "file:b"},
	} {
		if _, err := Files(series(10, "load", "0.95", "keys", "95"), series(10, other...)); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("got %v; want %s", err, want)
		}
	}
}
