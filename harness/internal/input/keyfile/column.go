package keyfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// A place is where the keys are in a table.
type place struct {
	index   int
	headers int // rows above the keys
	fields  int // the most that a row may have, or 0 if no header says
}

// column yields one column of a table.
func column(s *scanner, l layout, o Options, c *collector) (source, error) {
	withComments := s.ahead()
	if s.separator, withComments.separator = l.separator, l.separator; s.comment == nil && l.separator != noSeparator {
		skipComments(s, l)
	}
	start := s.sample()
	if len(start) == 0 {
		_, err := s.nextRow()
		return nil, err
	}
	p, err := locate(start, l, o, c)
	_, notNumber := strconv.Atoi(o.Column)
	if notNumber != nil && o.Column != "" && (err != nil || p.headers > 1 && len(start[0].cells) >= p.fields) {
		withComments.comment = nil
		if index := nameInComment(withComments, start[0].line, o.Column); index >= 0 {
			p, err = place{index: index}, nil
		}
	}
	if err != nil {
		return nil, err
	}
	if l.separator == spaces {
		c.assume("spaces divide the columns")
	} else if notNumber == nil && l.separator != noSeparator && o.Separator == 0 {
		c.assume(fmt.Sprintf("%q divides the columns", l.separator))
	}
	for c.Headers = 0; c.Headers < p.headers; c.Headers++ {
		if _, err := s.nextRow(); err != nil {
			return nil, err
		}
	}
	warned := p.fields > 0 || l.alike < 0.9 || l.separator == spaces
	return func() (value, error) {
		for {
			r, err := s.nextRow()
			switch {
			case err != nil:
				return value{}, err
			case p.headers > 0 && len(r.cells) > 1 && slices.Equal(r.cells, start[p.headers-1].cells):
				c.Headers++ // files were joined
				continue
			case p.fields > 0 && r.width() > p.fields && (l.separator != spaces || p.index == p.fields-1):
				return value{}, textio.Errorf(r.line, "it has %d fields where the header has %d; mend or remove it, and quote values that hold %q", r.width(), p.fields, l.separator)
			case !warned && r.width() > l.fields:
				warned = true
				c.warn(r.line, "it has %d fields where most rows have %d; check that its columns have not slipped", r.width(), l.fields)
			}
			if text := r.cell(p.index); text != "" {
				return value{text, r.line}, nil
			}
			c.Blanks++
		}
	}, nil
}

func locate(start []row, l layout, o Options, c *collector) (p place, err error) {
	// Titles are narrower than the table, unless it has such short rows itself.
	titles := max(slices.IndexFunc(start, func(r row) bool { return r.width() > 1 }), 0)
	if slices.ContainsFunc(start[titles:len(start)-1], func(r row) bool { return len(r.cells) == 1 }) {
		titles = 0
	}
	first, widest := start[titles], layout{rows: start}.widest()
	number, notNumber := strconv.Atoi(o.Column)
	switch {
	case o.Column == "":
		filled := func(r row) int { return slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" }) }
		p.index = filled(start[len(start)-1])
		if slices.ContainsFunc(start, func(r row) bool { return filled(r) != p.index || r.width() != p.index+1 }) {
			return p, textio.Errorf(first.line, "%v has %d fields; choose one with --column, or take whole lines with --key-format text", first, len(first.cells))
		}
		titles, p.fields = 0, p.index+1 // a lone column, padded with empty ones
	case notNumber != nil:
		return byName(start[titles:], titles, l, o.Column, c)
	case number < 1 || number > widest:
		return p, fmt.Errorf("there is no column %d; --column counts from 1 to %d here, unless --separator divides it otherwise", number, widest)
	default:
		p.index = number - 1
	}
	if o.Skip >= 0 {
		return p, nil
	}
	headers, sure := findHeader(start[titles:], p.index)
	if p.headers = titles + headers; headers > 0 && o.Column != "" {
		p.fields = max(len(start[p.headers-1].cells), l.fields)
	}
	name := first.cell(p.index)
	// A header's name does not recur, nor start with a digit unless pandas wrote it.
	data := slices.ContainsFunc(start[titles+1:], func(r row) bool { return r.cell(p.index) == name }) ||
		name != "" && isDigit(name[0]) && first.cell(0) != ""
	if !sure && !data && o.Column != "" { // a lone column is a list of words, which has no header
		c.warn(first.line, "%s may be a header, and is read as a key; --skip %d drops it, and --skip 0 says that it is one", quote(first.cell(p.index)), first.line)
	}
	return p, nil
}

// findName returns the first row and column with a name: as it is, or else in any case and
// after a comment's mark. The column is -1 if there is none.
func findName(rows []row, name string) (at, index int) {
	full := 0 // after many rows of the table, a match is data
	for i, r := range rows[:min(len(rows), headerRows)] {
		if index = slices.Index(r.cells, name); index < 0 {
			index = slices.IndexFunc(r.cells, func(cell string) bool {
				return strings.EqualFold(cell, textio.Trim(name)) || strings.EqualFold(textio.Trim(cell[len(commentMark(cell)):]), name)
			})
		}
		if index >= 0 {
			return i, index
		}
		if len(r.cells) == len(rows[len(rows)/2].cells) {
			if full++; full == 20 {
				break
			}
		}
	}
	return 0, -1
}

func byName(rows []row, titles int, l layout, name string, c *collector) (place, error) {
	at, index := findName(rows, name)
	header := rows[at]
	if index < 0 {
		return place{}, textio.Errorf(header.line, "there is no column %s among %v; give --column one of those, or a number", quote(name), header)
	}
	if slices.Contains(header.cells[index+1:], header.cells[index]) {
		return place{}, textio.Errorf(header.line, "two columns are named %s; give --column a number", quote(name))
	}
	p := place{index, titles + at + 1, max(len(header.cells), l.fields)}
	if hasRowNames(rows[at:]) {
		c.warn(header.line, "the header is one field short, so the first column is taken for row names, as R writes them; if it is not, use --column %d --skip %d", index+1, header.line)
		p.index, p.fields = p.index+1, len(header.cells)+1
	}
	return p, nil
}

// nameInComment finds a column in the last lines before a table, where its header may be a comment.
func nameInComment(s *scanner, tableLine int, name string) (index int) {
	for index = -1; ; {
		v, err := s.nextLine()
		if err != nil || v.line >= tableLine {
			return index
		}
		line := scanner{block: strings.TrimPrefix(v.text, commentMark(v.text)), separator: s.separator}
		if rows := line.sample(); len(rows) > 0 && len(rows[0].cells) > 1 {
			if _, i := findName(rows, name); i >= 0 {
				index = i
			}
		}
	}
}

// hasRowNames reports whether the first row is a header as R writes it, one field short of every other.
func hasRowNames(rows []row) bool {
	fields, names := len(rows[0].cells)+1, map[string]bool{}
	for _, r := range rows[1:] {
		if len(r.cells) != fields || r.width() != fields || names[r.cells[0]] {
			return false
		}
		names[r.cells[0]] = true
	}
	return len(rows) > 1
}

// findHeader returns how many rows head a table whose column was chosen by number.
// A header is text above numbers, in this column or another. Only a number in this
// column shows that there is none.
func findHeader(start []row, index int) (rows int, sure bool) {
	first := start[0]
	above := func(column int) int {
		var values []value
		for _, r := range start {
			v := value{r.cell(column), r.line}
			if v.text == "" || isMissing(v.text) { // these are no header's text
				v.text = "0"
			}
			values = append(values, v)
		}
		return textBeforeNumbers(values)
	}
	if looksNumeric(first.cell(index)) {
		// pandas heads its index with nothing, and an unnamed column with a number.
		return 0, first.cell(0) != "" || len(start) < 2 || start[1].cell(0) == ""
	}
	if len(start) > 2 && hasRowNames(start) {
		return 1, true
	}
	if n := above(index); n > 0 && slices.ContainsFunc(start, func(r row) bool { return looksNumeric(r.cell(index)) }) {
		// A row with numbers where the table has them is no header.
		for column := range min(len(first.cells), 200) {
			if other := above(column); other > 0 && other < n && looksNumeric(start[other].cell(column)) {
				n = other
			}
		}
		return n, true
	}
	for column := range min(len(first.cells), 200) {
		if above(column) == 1 && looksNumeric(start[1].cell(column)) {
			return 1, true
		}
	}
	return 0, false
}
