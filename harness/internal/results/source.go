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
func TellKeysApart(rows []Row) {
	const shown = 7
	first, shared := map[string]string{}, map[string]bool{}
	for _, row := range rows {
		if source, digest := row[KeySource], row[KeyDigest]; digest != "" {
			first[source] = cmp.Or(first[source], digest)
			shared[source] = shared[source] || digest != first[source]
		}
	}
	for _, row := range rows {
		if digest := row[KeyDigest]; digest != "" && shared[row[KeySource]] {
			row[KeySource] += " (" + digest[:min(len(digest), shown)] + ")"
		}
	}
}
