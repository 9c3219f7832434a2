package keyfile

import (
	"slices"
	"strings"

	"github.com/valyala/fastjson"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// fields makes a row of a JSON object: its cells are the fields at some paths, in order.
type fields struct {
	paths [][]string
	parts
	cells   []string
	parser  fastjson.Parser
	scratch []byte
	texts   strings.Builder
}

// jsonLines takes the requests in the fields of each line's object.
func jsonLines(s *textio.Scanner, p *parser) error {
	sample := s.SampleLines()
	objects := make([]*fastjson.Value, len(sample))
	for i, line := range sample {
		objects[i] = objectOf(new(fastjson.Parser), line.Text)
	}
	if objects[0] == nil {
		return notAnObject(sample[0])
	}
	names := []string{p.o.Column}
	if pathOf(p.o.Column, objects) == nil {
		names = strings.Split(p.o.Column, ",")
	}
	f := &fields{parts: parts{op: -1}}
	for i := range names {
		f.key = append(f.key, i)
	}
	p.verbatim = len(names) > 1
	if p.o.OpColumn != "" {
		f.op = len(names)
		names = append(names, p.o.OpColumn)
	}
	for i, name := range names {
		path := pathOf(name, objects)
		if path == nil {
			path = pathOf(strings.TrimSpace(name), objects)
		}
		if path == nil {
			flag := "--column"
			if i == f.op {
				flag = "--op-column"
			}
			return noField(flag, name, sample[0].Number, fieldsOf(objects[0]))
		}
		f.paths = append(f.paths, path)
	}
	f.cells = make([]string, len(names))

	others := slices.DeleteFunc(fieldsOf(objects[0]), func(name string) bool { return slices.Contains(names, name) })
	rows := make([]textio.Row, len(sample))
	for i, object := range objects {
		rows[i].Line = sample[i].Number
		for _, name := range others[:min(len(others), widestJudged)] {
			rows[i].Cells = append(rows[i].Cells, string(object.GetStringBytes(name)))
		}
	}
	parts{op: f.op}.noticeOps(rows, p.collector, func(column int) string { return quote(others[column]) })
	return each(s.NextLine, func(line textio.Line) error { return f.requestsOf(line, p) })
}

func notAnObject(line textio.Line) error {
	return textio.Errorf(line.Number, "%s is not a JSON object, or holds Infinity or nests over 300 deep; mend or remove it", quote(line.Text))
}

func fieldsOf(object *fastjson.Value) (names []string) {
	object.GetObject().Visit(func(name []byte, _ *fastjson.Value) { names = append(names, string(name)) })
	slices.Sort(names)
	return names
}

// requestsOf passes on that of a line, or one for each item where its first field is a list.
func (f *fields) requestsOf(line textio.Line, p *parser) error {
	object := objectOf(&f.parser, line.Text)
	if object == nil {
		return notAnObject(line)
	}
	for i, path := range f.paths[1:] {
		cell, nested := f.text(object.Get(path...))
		if nested {
			return textio.Errorf(line.Number, "%s holds an object or a list; name a field within it, or put a list of keys first in --column", quote(strings.Join(path, ".")))
		}
		f.cells[1+i] = cell
	}
	items := []*fastjson.Value{object.Get(f.paths[0]...)}
	fix := "name a field within, as in --column user.id"
	if items[0] != nil && items[0].Type() == fastjson.TypeArray {
		items = items[0].GetArray()
		fix = "pick the keys out of the list first, as with jq '.items[].id'"
	}
	for _, item := range items {
		key, nested := f.text(item)
		if nested {
			return textio.Errorf(line.Number, "%s holds objects or lists, and not keys; %s", quote(strings.Join(f.paths[0], ".")), fix)
		}
		f.cells[0] = key
		if key == "" && len(f.key) == 1 {
			p.Missing++
		} else if err := f.request(textio.Row{Cells: f.cells, Line: line.Number}, p); err != nil {
			return err
		}
	}
	return nil
}

// text returns a string's content, "" for null or no field, and anything else as it is written.
func (f *fields) text(field *fastjson.Value) (text string, nested bool) {
	if field == nil {
		return "", false
	}
	kind := field.Type()
	if kind == fastjson.TypeString || kind == fastjson.TypeNull {
		return f.keep(field.GetStringBytes()), false
	}
	f.scratch = field.MarshalTo(f.scratch[:0])
	return f.keep(f.scratch), kind == fastjson.TypeArray || kind == fastjson.TypeObject
}

// keep is string(b), with one allocation for many texts.
func (f *fields) keep(b []byte) string {
	const blockBytes = 64 << 10
	if f.texts.Cap()-f.texts.Len() < len(b) {
		f.texts.Reset()
		f.texts.Grow(blockBytes)
	}
	start := f.texts.Len()
	f.texts.Write(b)
	return f.texts.String()[start:]
}
