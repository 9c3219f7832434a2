package keyfile

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// fields makes a row of a JSON object: its cells are the fields at some paths, in order.
type fields struct {
	paths []string
	parts
	cells []string
}

// jsonLines takes the requests in the fields of each line's object.
func jsonLines(s *textio.Scanner, p *parser) error {
	o := p.o
	start, names := s.SampleLines(), []string{o.Column}
	if _, err := pathOf(o.Column, start); err != nil {
		names = strings.Split(o.Column, ",")
	}
	f := &fields{parts: parts{op: -1}}
	for i := range names {
		f.key = append(f.key, i)
	}
	p.verbatim = len(names) > 1
	if o.OpColumn != "" {
		f.op, names = len(names), append(names, o.OpColumn)
	}
	for _, name := range names {
		path, err := pathOf(name, start)
		if err != nil {
			return err
		}
		f.paths = append(f.paths, path)
	}
	f.cells = make([]string, len(names))

	others := slices.DeleteFunc(fieldsOf(start[0]), func(name string) bool { return slices.Contains(names, name) })
	rows := make([]textio.Row, len(start))
	for i, line := range start {
		object := gjson.Parse(line.Text).Map()
		rows[i].Line = line.Number
		for _, name := range others[:min(len(others), widestJudged)] {
			rows[i].Cells = append(rows[i].Cells, jsonText(object[name]))
		}
	}
	parts{op: f.op}.noticeOps(rows, p.collector, func(column int) string { return quote(others[column]) })
	return each(s.NextLine, func(line textio.Line) error { return f.requestsOf(line, p) })
}

// requestsOf passes on that of a line, or one for each item where its first field is a list.
func (f *fields) requestsOf(line textio.Line, p *parser) error {
	if !isJSONObject(line.Text) || !utf8.ValidString(line.Text) {
		return textio.Errorf(line.Number, "%s is not a JSON object in UTF-8; mend or remove it", quote(line.Text))
	}
	for i, path := range f.paths[1:] {
		f.cells[1+i] = jsonText(gjson.Get(line.Text, path))
	}
	items := []gjson.Result{gjson.Get(line.Text, f.paths[0])}
	if items[0].IsArray() {
		items = items[0].Array()
	}
	for _, item := range items {
		if item.Type == gjson.JSON {
			return textio.Errorf(line.Number, "%s holds objects or lists, and not keys; name a field within, as in --column user.id", quote(f.paths[0]))
		}
		if f.cells[0] = jsonText(item); f.cells[0] == "" && len(f.key) == 1 {
			p.Missing++
		} else if err := f.request(textio.Row{Cells: f.cells, Line: line.Number}, p); err != nil {
			return err
		}
	}
	return nil
}
