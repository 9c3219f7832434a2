package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/sstperf/sstperf/harness/internal/measure"
	"github.com/sstperf/sstperf/harness/internal/measure/library"
	"github.com/sstperf/sstperf/harness/internal/measure/subject/user"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/slow"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"sstperf": impatientMain})
}

// impatientMain is Main, with time limits that a test can wait for if IMPATIENT is set.
func impatientMain() {
	switch os.Getenv("IMPATIENT") {
	case "trial":
		user.TrialLimit = 3 * time.Second
	case "steps":
		measure.LeastPatience = time.Second
	}
	Main()
}

// needsSubprocess skips a test under qemu-user, where the test binary cannot start itself.
func needsSubprocess(t *testing.T) {
	t.Helper()
	if err := exec.Command("sstperf", "--version").Run(); errors.Is(err, syscall.ENOEXEC) {
		t.Skip("this machine cannot start programs of this architecture:", err)
	}
}

func TestScripts(t *testing.T) {
	needsSubprocess(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		// The race detector would otherwise wait a second at every exit.
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			released, err := filepath.Abs("../results/testdata/format1.csv")
			env.Setenv("FORMAT1", released)
			env.Setenv("PROJECT", filepath.Join(released, "../../../../.."))
			return err
		},
		Condition: func(cond string) (bool, error) {
			switch cond {
			case "cgo":
				return library.Supported(), nil
			case "slow":
				return slow.Wanted(), nil
			case "pandas":
				return exec.Command("python3", "-c", "import pandas").Run() == nil, nil
			}
			return false, fmt.Errorf("unknown condition %q", cond)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"fails": fails, "cells": cells,
			"samerows": sameRows, "alike": alike},
	})
}

// fails STATUS PATTERN ARGS... runs sstperf, and wants that exit status, no
// output, and one line of error that matches.
func fails(ts *testscript.TestScript, _ bool, args []string) {
	status, exit := 0, new(exec.ExitError)
	if errors.As(ts.Exec("sstperf", args[2:]...), &exit) {
		status = exit.ExitCode()
	}
	stderr := ts.ReadFile("stderr")
	if strconv.Itoa(status) != args[0] || ts.ReadFile("stdout") != "" || strings.Count(stderr, "\n") != 1 || !regexp.MustCompile(args[1]).MatchString(stderr) {
		ts.Fatalf("exit status %d", status)
	}
}

func rowsOf(ts *testscript.TestScript, files ...string) (all []results.Row) {
	for _, file := range files {
		rows, cut, err := results.Read(strings.NewReader(ts.ReadFile(file)))
		if ts.Check(err); cut > 0 {
			ts.Fatalf("%s is cut short at line %d", file, cut)
		}
		all = append(all, rows...)
	}
	return all
}

// cells FILE COLUMN PATTERN wants every cell of the column to match in full.
func cells(ts *testscript.TestScript, _ bool, args []string) {
	rows := rowsOf(ts, args[0])
	for _, row := range rows {
		if cell := row[results.Column(args[1])]; !regexp.MustCompile("^(" + args[2] + ")$").MatchString(cell) {
			ts.Fatalf("%s is %q", args[1], cell)
		}
	}
	if len(rows) == 0 {
		ts.Fatalf("no rows")
	}
}

// alike FILE COLUMN RATIO wants the rows of each phase to be within that ratio of its first.
func alike(ts *testscript.TestScript, _ bool, args []string) {
	most, err := strconv.ParseFloat(args[2], 64)
	ts.Check(err)
	first := map[string]float64{}
	for _, row := range rowsOf(ts, args[0]) {
		figure, measured := row.Number(results.Column(args[1]))
		phase := row[results.Phase]
		first[phase] = cmp.Or(first[phase], figure)
		if !measured || figure > most*first[phase] || first[phase] > most*figure {
			ts.Fatalf("in the %s, %s has %v and the first table %v", phase, row[results.Table], figure, first[phase])
		}
	}
}

// exactCells returns what must not depend on how or when rows were measured.
func exactCells(rows []results.Row) []string {
	var all []string
	for _, row := range rows {
		all = append(all, row.ID()+row.Key(results.Ops, results.Checksum, results.ProbesMean, results.LinesPerOp, results.MaxCluster, results.ModelLLCMisses, results.Sweep))
	}
	slices.Sort(all)
	return all
}

// samerows FILE OTHERS... wants the others together to hold the file's rows.
func sameRows(ts *testscript.TestScript, _ bool, args []string) {
	if want, got := exactCells(rowsOf(ts, args[0])), exactCells(rowsOf(ts, args[1:]...)); len(want) == 0 || !slices.Equal(got, want) {
		ts.Fatalf("got %d rows:\n%q\nwant %d:\n%q", len(got), got, len(want), want)
	}
}
