package keyfile

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

func isJSONObject(line string) bool { return strings.HasPrefix(line, "{") && json.Valid([]byte(line)) }

// jsonLines yields one field of each line's object.
func jsonLines(s *scanner, name string, c *collector) (source, error) {
	s.inline = ""
	found := false
	for ahead := s.ahead(); !found && name != ""; {
		v, err := ahead.nextLine()
		if err != nil {
			break
		}
		raw, _ := jsonField([]byte(v.text), name) // a bad line is reported in its turn
		found = raw != nil
	}
	if !found {
		first, _ := s.nextLine() // the caller has seen that it is an object
		var object map[string]json.RawMessage
		_ = json.Unmarshal([]byte(first.text), &object)
		problem, fields := "it is JSON Lines", slices.Sorted(maps.Keys(object))
		if name != "" {
			problem = "there is no field " + quote(name)
		}
		for i, field := range fields {
			fields[i] = quote(field)
		}
		return nil, textio.Errorf(first.line, "%s; give --column one of %s", problem, strings.Join(fields[:min(len(fields), 12)], ", "))
	}
	return func() (value, error) {
		for {
			v, err := s.nextLine()
			if err != nil {
				return v, err
			}
			raw, err := jsonField([]byte(v.text), name)
			switch {
			case err != nil || !utf8.ValidString(v.text):
				return v, textio.Errorf(v.line, "%s is not a JSON object in UTF-8; mend or remove it", quote(v.text))
			case raw == nil || string(raw) == "null" || string(raw) == `""`:
				c.Missing++
			case raw[0] == '{' || raw[0] == '[':
				return v, textio.Errorf(v.line, "%s holds several values; name one, as in --column user.id", quote(name))
			case raw[0] == '"':
				err = json.Unmarshal(raw, &v.text)
				return v, err
			default:
				return value{string(raw), v.line}, nil
			}
		}
	}, nil
}

// jsonField returns a field, or nil. A name with dots may be a path into nested objects.
func jsonField(text []byte, name string) (json.RawMessage, error) {
	var object map[string]json.RawMessage
	if err := json.Unmarshal(text, &object); err != nil {
		return nil, err
	}
	if outer, inner, nested := strings.Cut(name, "."); nested && object[name] == nil && len(object[outer]) > 0 && object[outer][0] == '{' {
		return jsonField(object[outer], inner)
	}
	return object[name], nil
}
