package results

import (
	"regexp"
	"strings"
)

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

var fileSource = regexp.MustCompile(`^file:(.*?)(?: trace (.*?))?(?: column (.*))?$`)

// SourceFlags returns the flags that would read the row's files again, from their folder.
func (r Row) SourceFlags() (words []string) {
	m := fileSource.FindStringSubmatch(r[KeySource])
	if m == nil {
		return nil
	}
	if m[2] == "" && r[Dist] == TraceDist {
		m[1], m[2] = "", m[1]
	}
	for i, flag := range []string{"--keys", "--trace", "--column"} {
		if value := m[1+i]; value != "" {
			words = append(words, flag, strings.Replace(value, StandardInput, "-", 1))
		}
	}
	return words
}

// StandardInput is the name of the file "-".
const StandardInput = "standard input"
