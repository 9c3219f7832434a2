package results

import "cmp"

// Generated is the KeySource of keys that follow a pattern.
const Generated = "generated"

// FileSource is the KeySource of a key file, a trace, or a key file with a trace. Each
// of the three may be empty.
func FileSource(keys, trace, column string) string {
	source := "file:" + keys + trace
	if keys != "" && trace != "" {
		source = "file:" + keys + " trace " + trace
	}
	if column != "" {
		source += " column " + column
	}
	return Printable(source)
}

// StandardInput is the name of the file "-".
const StandardInput = "standard input"

// TellKeysApart adds the start of its digest to each KeySource that stands for more than one set of keys among the rows.
func TellKeysApart(rows []Row) { tellApart(rows, KeySource, KeyDigest) }

// TellLibrariesApart does so for each table that stands for more than one library. The same source gives another library
// on another machine, which is no reason for another name.
func TellLibrariesApart(rows []Row) { tellApart(rows, Table, LibraryDigest, CPU, OS) }

// tellApart sets rows against each other only if they agree in the columns within.
func tellApart(rows []Row, name, digest Column, within ...Column) {
	const shown = 7
	scope := append([]Column{name}, within...)
	first, shared := map[string]string{}, map[string]bool{}
	for _, row := range rows {
		if key := row.Key(scope...); row[digest] != "" {
			first[key] = cmp.Or(first[key], row[digest])
			shared[key] = shared[key] || row[digest] != first[key]
		}
	}
	for _, row := range rows {
		if hash := row[digest]; hash != "" && shared[row.Key(scope...)] {
			row[name] += " (" + hash[:min(len(hash), shown)] + ")"
		}
	}
}
