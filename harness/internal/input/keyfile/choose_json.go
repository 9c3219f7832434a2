package keyfile

import (
	"slices"
	"strings"

	"github.com/valyala/fastjson"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// objectOf returns nil for a line that is no JSON object. The object holds until the parser's next use.
func objectOf(parser *fastjson.Parser, line string) *fastjson.Value {
	object, err := parser.Parse(line)
	if err != nil || object.Type() != fastjson.TypeObject {
		return nil
	}
	return object
}

// isJSONLines looks past comments, and from then on has s drop them.
func isJSONLines(s *textio.Scanner) bool {
	ahead := s.Ahead()
	ahead.Inline = ""
	if s.Comment == nil {
		ahead.Comment = marked
	}
	isObject := func(line string) bool {
		return strings.HasPrefix(line, "{") && objectOf(new(fastjson.Parser), line) != nil
	}
	first, _ := ahead.NextLine() // empty if there is none
	if !isObject(first.Text) && !mostLines(ahead, isObject) {
		return false
	}
	s.Comment, s.Inline = ahead.Comment, ""
	return true
}

// pathOf returns the way to a field that some object has, or nil. A name with dots may lead into nested objects.
func pathOf(name string, objects []*fastjson.Value) []string {
	for depth := range strings.Count(name, ".") + 1 {
		path := strings.SplitN(name, ".", depth+1)
		if name != "" && slices.ContainsFunc(objects, func(object *fastjson.Value) bool { return object.Exists(path...) }) {
			return path
		}
	}
	return nil
}

func noField(flag, name string, line int, fields []string) error {
	problem := "it is JSON Lines"
	if name != "" {
		problem = "there is no field " + quote(name)
	}
	for i, field := range fields {
		fields[i] = quote(field)
	}
	return textio.Errorf(line, "%s; give %s one of %s", problem, flag, strings.Join(fields, ", "))
}
