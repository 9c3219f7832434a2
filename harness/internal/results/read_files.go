package results

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
)

// ReadFiles reads result files as one set of rows. The warnings say what is missing
// from them or was left out. room may be nil.
func ReadFiles(room Room, paths ...string) (rows []Row, warnings []string, err error) {
	seen, repeats, g := map[string]bool{}, 0, &gauge{room: room}
	for _, path := range paths {
		some, cut, err := readFile(path, g)
		if err != nil {
			return nil, nil, FileError(path, err)
		}
		if cut > 0 {
			warnings = append(warnings, fmt.Sprintf("%s: line %d is cut short and was left out", Printable(path), cut))
		}
		// The same measurement twice would pass for two runs that agree. Two short runs
		// can take the same time on a coarse clock, so every time in the row must match.
		for _, row := range some {
			id := row.ID() + row.Key(NsPerOp, CachedNs, FloorNs, TaskClock, Checksum, CPU, BuildTags, KeyDigest, LibraryDigest)
			if seen[id] {
				repeats++
				continue
			}
			seen[id], rows = true, append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, nil, FileError(paths[0], errors.New("it has no rows; make some with `sstperf counters -o FILE`"))
	}
	if repeats > 0 {
		warnings = append(warnings, fmt.Sprintf("rows that were given twice count once; there are %d", repeats))
	}
	return rows, append(warnings, incomplete(rows)...), nil
}

func readFile(path string, g *gauge) (rows []Row, cut int, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = f.Close() }() // it was only read
	stored, err := g.admit(f)
	if err != nil {
		return nil, 0, err
	}
	return Read(stored)
}

// incomplete names the sweeps that have fewer rows than they planned.
func incomplete(rows []Row) (warnings []string) {
	have, planned := map[string]map[string]bool{}, map[string]int{}
	for _, row := range rows {
		if have[row[Sweep]] == nil {
			have[row[Sweep]] = map[string]bool{}
		}
		have[row[Sweep]][row.ID()], planned[row[Sweep]] = true, row.Int(SweepRows)
	}
	for _, sweep := range slices.Sorted(maps.Keys(have)) {
		if n := len(have[sweep]); n < planned[sweep] {
			warnings = append(warnings, fmt.Sprintf("only %d of a sweep's %d rows are here; give all its shards, or finish it with --resume", n, planned[sweep]))
		}
	}
	return warnings
}

// FileError puts a file's name before an error, once.
func FileError(path string, err error) error {
	if inner := new(fs.PathError); errors.As(err, &inner) {
		err = inner.Err
	}
	return fmt.Errorf("%s: %w", Printable(path), err)
}
