package report

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/compare"
	"github.com/sstperf/sstperf/harness/internal/show/say"
)

const hostile = `</text></svg><script>alert(1)</script>`

// sample is a stored sweep, as if it did not fit in cache, copied to a second size and kernel.
func sample(t *testing.T, change results.Row) (rows []results.Row) {
	t.Helper()
	stored, _, err := results.ReadFiles(nil, "../../results/testdata/format1.csv")
	if err != nil {
		t.Fatal(err)
	}
	for _, other := range []results.Row{{}, {results.Slots: "50"}, {results.Kernel: "other"}} {
		for _, row := range stored {
			rows = append(rows, row.With(results.Row{results.ModelLLCMisses: "1", results.RAMPerOp: "1", results.FitsCache: "off", results.Instructions: "50"}, other, change))
		}
	}
	return rows
}

var counted = results.Row{"ram_per_op": "0.5", "ram_source": "counted"}

func render(t *testing.T, rows []results.Row) string {
	t.Helper()
	page, err := Page(rows, []string{hostile}, []string{hostile})
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestAllFiguresAndTheirSources(t *testing.T) {
	modelled, both := render(t, sample(t, nil)), render(t, sample(t, counted))
	writes := sample(t, results.Row{results.Phase: results.MixedPhase, results.Update: "0.5", results.Latencies[1]: "90"})
	if page := render(t, append(sample(t, nil), slices.DeleteFunc(writes, func(r results.Row) bool { return r[results.Lookup] == results.None })...)); strings.Contains(page, "left out") {
		_, origin, _ := strings.Cut(page, "<h2>Origin")
		t.Errorf("a figure is left out: %s", origin)
	}
	if verdict := strings.Index(modelled, "Verdict for"); verdict < 0 || verdict > strings.Index(modelled, "<figure>") {
		t.Error("the page does not open with the verdict")
	}
	if !strings.Contains(modelled, "RAM is modelled, not counted") || !strings.Contains(modelled, "stroke-dasharray") || strings.Contains(modelled, "counted RAM") {
		t.Error("without counts, the page must say and show that RAM is modelled")
	}
	if !strings.Contains(both, "counted RAM accesses a lookup") || strings.Contains(both, "modelled RAM") {
		t.Error("with counts, the charts must draw those alone")
	}
}

func TestChartsWithoutDataNameTheirFlags(t *testing.T) {
	only := func(c results.Column, value string) []results.Row {
		return slices.DeleteFunc(sample(t, nil)[:10], func(r results.Row) bool { return r[c] != value })
	}
	for title, rows := range map[string][]results.Row{
		"The kernel ladder": sample(t, nil)[:10], "Latency tails": sample(t, nil), "The trade": sample(t, results.Row{results.Instructions: ""}), "What a higher K costs and saves": only(results.Table, "gomap"),
		"Time against the share of writes": only(results.Phase, results.BuildPhase), "Total time against lookups a key": only(results.Phase, results.LookupPhase),
		"Lookup time against table size": sample(t, results.Row{results.Phase: results.ShapePhase}),
	} {
		if page := render(t, rows); !strings.Contains(page, "“"+title+"” is left out") || strings.Contains(page, "<h4>"+title) {
			t.Errorf("%s should give way to its flags", title)
		}
	}
}

// twoByTwo is two key files on each of two machines, with a time that tells them apart.
func twoByTwo(t *testing.T) (rows []results.Row) {
	for i, cpu := range []string{"One", "Two"} {
		for j, name := range []string{"a.txt", "b.txt"} {
			rows = append(rows, sample(t, results.Row{
				results.CPU: cpu, results.Pattern: "file", results.KeySource: "file:" + name, results.NsPerOp: fmt.Sprint(7001 + 2*i + j),
			})[:10]...)
		}
	}
	return rows
}

func TestEveryKeyFileAndMachineIsShown(t *testing.T) {
	parts := strings.Split(render(t, twoByTwo(t)), "<h3 id=")
	parts[1] += parts[0] // the first setting's table opens the page
	parts = parts[1:]
	for i, part := range parts {
		if !strings.Contains(part, []string{"of a.txt", "of b.txt"}[i%2]) || !strings.Contains(part, fmt.Sprint(" ", 7001+i, " ")) || !strings.Contains(part, "<h4>Memory against speed") {
			t.Errorf("part %d is not that of its rows", i)
		}
	}
	if len(parts) != 4 {
		t.Errorf("%d parts", len(parts))
	}
}

func TestModelsAreNotPooled(t *testing.T) {
	other := sample(t, results.Row{results.LLCBytes: "1048576", results.RAMPerOp: "9", results.Sweep: "h2"})
	if page := render(t, append(sample(t, nil), other...)); len(regexp.MustCompile(`<h2>[^<]*modelled cache`).FindAllString(page, -1)) != 2 || strings.Contains(page, " 5.00 ") {
		t.Error("want a part for each modelled cache, and no median of both")
	}
}

func TestTableInCacheShowsLines(t *testing.T) {
	for _, fits := range []bool{true, false} {
		if strings.Contains(render(t, sample(t, results.Row{results.FitsCache: results.Switch(fits)})), "cache lines read a lookup") != fits {
			t.Errorf("a table that fits the cache (%v) has the wrong axis", fits)
		}
	}
}

// The two kinds of lookup are the same work without shaping, and here their times are far apart.
func TestTextCSVAndChartsAgree(t *testing.T) {
	var rows []results.Row
	for _, c := range []struct {
		k, lookup string
		ns        float64
	}{{"1", "tag", 42.6}, {"1", "key", 80.1}, {"8", "tag", 53.4}} {
		for run, noise := range []float64{1, 0.99, 1.02} {
			row := sample(t, nil)[1].With(results.Row{results.Table: "linear", results.K: c.k, results.Lookup: c.lookup, results.Run: fmt.Sprint(run)})
			row.Set(results.NsPerOp, c.ns*noise)
			rows = append(rows, row)
		}
	}
	byK, err := compare.By(rows, results.K, "")
	var csv strings.Builder
	if err = cmp.Or(err, byK.WriteCSV(&csv)); err != nil || !regexp.MustCompile(`k=8,k=1,ns_per_op,53.4,.*,0.666667,faster`).MatchString(csv.String()) {
		t.Errorf("%v:\n%s", err, &csv)
	}
	for _, text := range []string{say.Summary(rows), byK.Text(), render(t, rows)} {
		if !regexp.MustCompile(` 1\.50?x faster`).MatchString(text) || !strings.Contains(text, "80.1 ") {
			t.Error(text)
		}
	}
	drawn, _ := memoryChart(analysis.Find(rows)[0])
	if base, shaped := drawn.curves[0].points[0].y, drawn.curves[1].points[0].y; len(drawn.curves) != 2 || base.Median != 80.1 || shaped.Median != 53.4 || !(base.Low < 80.1 && base.High > 80.1) {
		t.Errorf("%+v", drawn.curves)
	}
}

func TestOddCellsNeitherPanicNorInject(t *testing.T) {
	t.Parallel()
	for _, c := range results.Columns(nil) {
		for _, value := range []string{"", "0", hostile} {
			if c.Numeric() && value == hostile {
				value = "1e15"
			}
			if page := render(t, sample(t, results.Row{c: value, results.Pattern: "file"})[:15]); strings.Contains(page, "<script") {
				t.Errorf("%s=%s put a script in the page", c, value)
			}
		}
	}
}

func TestRendersInChromiumWithNoErrorsOrRequests(t *testing.T) {
	t.Parallel()
	chromium, err := exec.LookPath("chromium")
	if err != nil || testing.Short() {
		t.Skip("needs chromium, and not -short")
	}
	for _, rows := range [][]results.Row{sample(t, counted.With(results.Row{results.KeySource: hostile, results.Pattern: "file"})), twoByTwo(t)} {
		var requests atomic.Int32
		page := render(t, rows)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			requests.Add(1)
			_, _ = w.Write([]byte(page))
		}))
		defer server.Close()
		args := []string{
			"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
			"--disable-sync", "--enable-logging=stderr", "--user-data-dir=" + t.TempDir(), "--dump-dom", server.URL,
		}
		if os.Geteuid() == 0 {
			args = append(args, "--no-sandbox") // it will not start as root otherwise
		}
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
		defer cancel()
		var log bytes.Buffer
		cmd := exec.CommandContext(ctx, chromium, args...)
		cmd.Stderr = &log
		dom, err := cmd.Output()
		// The page's policy blocks requests elsewhere, and each would be logged to the console.
		if err != nil || bytes.Count(dom, []byte("<svg")) != strings.Count(page, "<svg") || bytes.Contains(log.Bytes(), []byte(":CONSOLE")) || requests.Load() != 1 {
			t.Errorf("%v; %d charts, %d requests; log:\n%s", err, bytes.Count(dom, []byte("<svg")), requests.Load(), &log)
		}
	}
}
