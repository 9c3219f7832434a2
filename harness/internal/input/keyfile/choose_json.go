package keyfile

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

func isJSONObject(line string) bool {
	const shallow = 1 << 16 // gjson is the faster, but has no limit on nesting
	return strings.HasPrefix(line, "{") && (len(line) < shallow && gjson.Valid(line) || json.Valid([]byte(line)))
}

// isJSONLines looks past comments, and from then on has s drop them.
func isJSONLines(s *textio.Scanner) bool {
	ahead := s.Ahead()
	if ahead.Inline = ""; s.Comment == nil {
		ahead.Comment = marked
	}
	if first, _ := ahead.NextLine(); !isJSONObject(first.Text) { // as it is not, if there is none
		return false
	}
	s.Comment, s.Inline = ahead.Comment, ""
	return true
}

// pathOf returns gjson's for a field that some line has. A name with dots may be a path into nested objects.
func pathOf(name string, start []textio.Line) (string, error) {
	for depth := range strings.Count(name, ".") + 1 {
		path := strings.Replace(gjson.Escape(name), `\.`, ".", depth)
		if name != "" && slices.ContainsFunc(start, func(line textio.Line) bool { return gjson.Get(line.Text, path).Exists() }) {
			return path, nil
		}
	}
	problem := "it is JSON Lines"
	if name != "" {
		problem = "there is no field " + quote(name)
	}
	fields := fieldsOf(start[0])
	for i, field := range fields {
		fields[i] = quote(field)
	}
	return "", textio.Errorf(start[0].Number, "%s; give --column one of %s", problem, strings.Join(fields, ", "))
}

func fieldsOf(line textio.Line) []string {
	return slices.Sorted(maps.Keys(gjson.Parse(line.Text).Map()))
}

// jsonText returns a string's content, a number as it is written, and "" for null.
func jsonText(field gjson.Result) string {
	if field.Type == gjson.String || field.Type == gjson.Null {
		return field.Str
	}
	return field.Raw
}
