package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A bench runs the sweeps, each in a process of its own.
type bench struct {
	program      string
	only         *regexp.Regexp
	runs, builds int
	cpp          bool
	cpu          string // as the harness names it
}

func (b *bench) run(args ...string) []byte {
	var notes bytes.Buffer
	cmd := exec.Command(b.program, args...)
	cmd.Stderr = &notes
	out, err := cmd.Output()
	if err != nil {
		log.Fatalf("%s%v", &notes, err)
	}
	for note := range strings.Lines(notes.String()) {
		if strings.Contains(note, "waiting for a CPU") {
			fmt.Fprint(os.Stderr, note)
		}
	}
	return out
}

// sweep passes each row of "counters" on those of the tables that were asked for.
func (b *bench) sweep(n int, tables []string, flags string, take func(row map[string]string)) {
	if tables = slices.DeleteFunc(slices.Clone(tables), func(name string) bool { return !b.only.MatchString(name) }); len(tables) == 0 {
		return
	}
	args := strings.Fields(fmt.Sprintf("counters --format csv --events task-clock --table %s --slots %d --runs %d %s",
		strings.Join(tables, ","), max(int(math.Round(float64(n)/0.95)), 2), b.runs, flags))
	records, err := csv.NewReader(bytes.NewReader(b.run(args...))).ReadAll()
	must(err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		b.cpu = row["cpu"]
		take(row)
	}
}

func (b *bench) numbers(n int) *board {
	results := &board{keys: n, kind: "uint64", columns: []string{hit, miss, chain, build, grow, churn, size, peak}, ratios: numberRatios}
	record := func(row map[string]string, column, cell string) {
		if v, err := strconv.ParseFloat(row[cell], 64); err == nil {
			results.record(strings.TrimSuffix(row["table"], grown), column, v)
		}
	}
	all := append([]string{oursBulk}, names(makers)...)
	if b.cpp {
		all = append(all, cppNames...)
	}
	// A batch of 4,096 keeps the cost of starting and ending one out of the limit.
	b.sweep(n, all, "--miss 0,1 --churn 0,1 --queries 1M --batch 4096", func(row map[string]string) {
		switch {
		case row["phase"] == "lookup":
			record(row, map[string]string{"0": hit, "1": miss}[row["miss"]], "ns_per_op")
		case row["table"] == limit:
		case row["phase"] == "mixed":
			record(row, churn, "ns_per_op")
		default:
			record(row, build, "ns_per_op")
			record(row, size, "bytes_per_key")
		}
	})
	b.sweep(n, closest, "--chain", func(row map[string]string) {
		if row["phase"] == "lookup" {
			record(row, chain, "ns_per_op")
		}
	})
	var growing []string
	for _, name := range closest {
		growing = append(growing, name+grown)
		for i := 0; i < b.builds && n >= leastPeaked && b.only.MatchString(name); i++ {
			record(map[string]string{"table": name, peak: strings.TrimSpace(string(b.run(peakCommand, name, fmt.Sprint(n))))}, peak, peak)
		}
	}
	b.sweep(n, growing, "--queries 1000", func(row map[string]string) {
		if row["phase"] == "build" {
			record(row, grow, "ns_per_op")
		}
	})
	return results
}

func names(makers []maker) (all []string) {
	for _, m := range makers {
		all = append(all, m.name)
	}
	return all
}

var numberRatios = []ratio{
	{"GetBatch hits against Go's map", hit, oursBatch, []string{builtin}},
	{"the fastest Go peer", hit, oursBatch, names(goPeers)},
	{"the fastest C++ peer as it ships", hit, oursBatch, []string{"abseil", "abseil-prefetch", "boost"}},
	{"Abseil with prefetch and huge pages", hit, oursBatch, []string{"abseil-prefetch-huge"}},
	{"the limit", hit, oursBatch, []string{limit}},
	{"GetBatch misses against the limit", miss, oursBatch, []string{limit}},
	{"Get against Go's map", hit, oursSingle, []string{builtin}},
	{"the fastest Go peer", hit, oursSingle, names(goPeers)},
	{"Get of absent keys against intmap", miss, oursSingle, []string{intMap}},
	{"Get in a chain against Go's map", chain, oursSingle, []string{builtin}},
	{"PutBatch against Go's map", build, oursBatch, []string{builtin}},
	{"Put", build, oursSingle, []string{builtin}},
	{"growth from empty", grow, oursSingle, []string{builtin}},
	{"churn", churn, oursSingle, []string{builtin}},
}
