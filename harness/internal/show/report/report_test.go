package report

import (
	"bytes"
	"context"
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
)

const hostile = `</text></svg><script>alert(1)</script>`

// sample is a stored sweep, as if it did not fit in cache, copied to a second size and kernel.
func sample(t *testing.T, change results.Row) (rows []results.Row) {
	t.Helper()
	stored, _, err := results.ReadFiles("../../results/testdata/format1.csv")
	if err != nil {
		t.Fatal(err)
	}
	for _, other := range []results.Row{{}, {results.Slots: "50"}, {results.Kernel: "other"}} {
		for _, row := range stored {
			rows = append(rows, row.With(results.Row{results.ModelLLCMisses: "1", results.RAMPerOp: "1"}, other, change))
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
	if n := strings.Count(modelled, "<figure>"); n != 7 || strings.Contains(modelled, "left out") {
		t.Errorf("%d figures", n)
	}
	if !strings.Contains(modelled, "RAM is modelled, not counted") || !strings.Contains(modelled, "stroke-dasharray") || strings.Contains(modelled, "tag, counted") {
		t.Error("without counts, the page must say and show that RAM is modelled")
	}
	if !strings.Contains(both, "linear tag, counted") || !strings.Contains(both, "linear tag, modelled") {
		t.Error("with counts, the trade must show both")
	}
}

func TestChartsWithoutDataNameTheirFlags(t *testing.T) {
	only := func(c results.Column, value string) []results.Row {
		return slices.DeleteFunc(sample(t, nil)[:10], func(r results.Row) bool { return r[c] != value })
	}
	for want, rows := range map[int][]results.Row{
		2: sample(t, nil)[:10], 5: only(results.Table, "gomap"), 7: only(results.Phase, results.BuildPhase),
		4: only(results.Phase, results.LookupPhase), 6: sample(t, results.Row{results.Phase: results.ShapePhase}),
	} {
		if got := strings.Count(render(t, rows), "would fill it"); got != want {
			t.Errorf("%d charts are left out; want %d", got, want)
		}
	}
}

func TestMachinesAndModelsAreNotPooled(t *testing.T) {
	alone := render(t, sample(t, nil))
	findings := alone[strings.Index(alone, "<ul>"):strings.Index(alone, "</ul>")]
	for want, other := range map[string]results.Row{
		"30 rows from other machines": {results.CPU: "Another", results.NsPerOp: "999"},
		"the model of 30 rows":        {results.ModelGeometry: "LLC 1 MiB", results.ModelLLCMisses: "9"},
	} {
		if page := render(t, append(sample(t, nil), sample(t, other)...)); !strings.Contains(page, want) || !strings.Contains(page, findings) {
			t.Errorf("want %q and the same findings", want)
		}
	}
}

func TestOtherKeyFilesAreNamed(t *testing.T) {
	from := func(name string) []results.Row {
		return sample(t, results.Row{results.Pattern: "file", results.KeySource: "file:" + name})[:10]
	}
	if page := render(t, append(from("a.txt"), from("b.txt")...)); !regexp.MustCompile(`other settings: [^;]* of b\.txt`).MatchString(page) {
		t.Error("the page does not say that it leaves out b.txt")
	}
	if strings.Contains(render(t, from("a.txt")), "other settings") {
		t.Error("a page with one setting speaks of others")
	}
}

func TestTableInCacheShowsLines(t *testing.T) {
	for misses, axis := range map[string]string{"0": "cache lines saved", "1": "RAM accesses saved"} {
		if !strings.Contains(render(t, sample(t, results.Row{results.ModelLLCMisses: misses})), axis+" (a lookup)") {
			t.Errorf("with %s modelled misses, the trade's axis is not %s", misses, axis)
		}
	}
}

func TestOddCellsNeitherPanicNorInject(t *testing.T) {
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
	chromium, err := exec.LookPath("chromium")
	if err != nil || testing.Short() {
		t.Skip("needs chromium, and not -short")
	}
	for _, change := range []results.Row{{results.KeySource: hostile, results.Pattern: "file"}, counted} {
		var requests atomic.Int32
		page := render(t, sample(t, change))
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
		if err != nil || bytes.Count(dom, []byte("<svg")) != 8 || bytes.Contains(log.Bytes(), []byte(":CONSOLE")) || requests.Load() != 1 {
			t.Errorf("%v; %d charts, %d requests; log:\n%s", err, bytes.Count(dom, []byte("<svg")), requests.Load(), &log)
		}
	}
}
