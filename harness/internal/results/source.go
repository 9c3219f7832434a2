package results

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
