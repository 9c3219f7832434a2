package keyfile

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// isJSONLines looks past comments, and from then on has s drop them.
func isJSONLines(s *textio.Scanner) bool {
	ahead := s.Ahead()
	if ahead.Inline = ""; s.Comment == nil {
		ahead.Comment = marked
	}
	first, _ := ahead.NextLine() // without one, it is no JSON
	if !strings.HasPrefix(first.Text, "{") || !json.Valid([]byte(first.Text)) {
		return false
	}
	s.Comment, s.Inline = ahead.Comment, ""
	return true
}

// jsonLines yields the keys in the fields of each line's object.
func jsonLines(s *textio.Scanner, o Options, c *collector) (source, error) {
	start := sampleLines(s)
	names := []string{o.Column}
	if !hasField(start, o.Column) {
		names = strings.Split(o.Column, ",")
	}
	for i, name := range append(names, o.OpColumn) {
		if !hasField(start, name) && (name != "" || i == 0) {
			return nil, noField(start[0], name)
		}
	}
	parts := jsonParts(start, names, o, c)
	return func(take func(value) error) error {
		return each(s.NextLine, func(line textio.Line) error { return parts.requestsOf(line, c, take) })
	}, nil
}

func objectOf(text []byte) (object map[string]json.RawMessage, err error) {
	err = json.Unmarshal(text, &object)
	return object, err
}

func hasField(lines []textio.Line, name string) bool {
	return slices.ContainsFunc(lines, func(line textio.Line) bool {
		object, _ := objectOf([]byte(line.Text)) // a bad line is reported in its turn
		return jsonField(object, name) != nil
	})
}

func noField(first textio.Line, name string) error {
	object, _ := objectOf([]byte(first.Text)) // the caller has seen that it is one
	problem, fields := "it is JSON Lines", slices.Sorted(maps.Keys(object))
	if name != "" {
		problem = "there is no field " + quote(name)
	}
	for i, field := range fields {
		fields[i] = quote(field)
	}
	return textio.Errorf(first.Number, "%s; give --column one of %s", problem, strings.Join(fields, ", "))
}

// jsonText returns a string's content, a number as it is written, and "" for null.
func jsonText(raw json.RawMessage) (text string) {
	if json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}

// jsonField returns a field, or nil. A name with dots may be a path into nested objects.
func jsonField(object map[string]json.RawMessage, name string) json.RawMessage {
	if outer, inner, nested := strings.Cut(name, "."); nested && object[name] == nil {
		within, _ := objectOf(object[outer]) // what is no object has no fields
		return jsonField(within, inner)
	}
	return object[name]
}
