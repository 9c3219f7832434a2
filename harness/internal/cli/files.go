package cli

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// readResults reads each group of files as one set of rows.
func readResults(groups ...[]string) (sets [][]results.Row, warnings []string, _ error) {
	for _, paths := range groups {
		rows, about, err := results.ReadFiles(roomForRows(), paths...)
		if err != nil {
			return nil, nil, err
		}
		results.TellLibrariesApart(rows) // within a set only, so that one library before and after an edit can be compared
		sets, warnings = append(sets, rows), append(warnings, about...)
	}
	results.TellKeysApart(slices.Concat(sets...))
	return sets, warnings, nil
}

// isOneOf reports whether a file is one of the inputs under any name. The input - is standard input.
func isOneOf(path string, inputs ...string) bool {
	output, err := os.Stat(path)
	return err == nil && output.Mode().IsRegular() && slices.ContainsFunc(inputs, func(path string) bool {
		input, err := os.Stat(path)
		if path == "-" {
			input, err = os.Stdin.Stat()
		}
		return err == nil && os.SameFile(input, output)
	})
}

// expand takes an argument that names no file as a pattern, which also serves
// shells that do not expand them.
func expand(args []string) (paths []string) {
	for _, arg := range args {
		matches, _ := filepath.Glob(arg) // a malformed pattern is a missing file
		if _, err := os.Stat(arg); err == nil || len(matches) == 0 {
			matches = []string{arg}
		}
		paths = append(paths, matches...)
	}
	return paths
}

// roomForRows holds the reading of result files to the memory that is free now.
func roomForRows() results.Room {
	free := machine.This().FreeMemory()
	return func(bytes int64) error {
		return checkMemory(free, bytes, "reading the start of it", "take a part of its rows")
	}
}
