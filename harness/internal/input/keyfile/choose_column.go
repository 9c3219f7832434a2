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

// column yields the keys in one or several columns of a table.
func column(s *textio.Scanner, l layout, o Options, c *collector) (source, error) {
	s.Separator = l.separator
	withComments := s.Ahead()
	withComments.Comment = nil
	if s.Comment == nil && l.separator != textio.NoSeparator {
		skipComments(s, l)
	}
	start := s.Sample()
	if len(start) == 0 {
		return func(func(value) error) error { return each(s.NextRow, func(textio.Row) error { return nil }) }, nil
	}
	find := func(name string, c *collector) (place, error) {
		o.Column = name
		p, err := locate(start, l, o, c)
		if !isNumber(name) && name != "" && (err != nil || p.headers > 1 && len(start[0].Cells) >= p.fields) {
			if index := nameInComment(withComments.Ahead(), start[0].Line, name); index >= 0 {
				return place{index: index}, nil
			}
		}
		return p, err
	}
	p, parts, err := findParts(find, start, o, c)
	if err != nil {
		return nil, err
	}
	if l.separator == textio.Spaces {
		c.assume("spaces divide the columns")
	} else if isNumber(o.Column) && l.separator != textio.NoSeparator && o.Separator == 0 {
		c.assume(fmt.Sprintf("%q divides the columns", l.separator))
	}
	warned := p.fields > 0 || l.alike < steady || l.separator == textio.Spaces
	return func(take func(value) error) error {
		return each(s.NextRow, func(r textio.Row) error {
			isHeader := p.headers > 0 && (r.Line <= start[p.headers-1].Line || len(r.Cells) > 1 && slices.Equal(r.Cells, start[p.headers-1].Cells))
			switch {
			case isHeader: // also where files were joined
				c.Headers++
				return nil
			case p.fields > 0 && r.Width() > p.fields && (l.separator != textio.Spaces || p.index == p.fields-1):
				return textio.Errorf(r.Line, "it has %d fields where the header has %d; mend or remove it, and quote values that hold %q", r.Width(), p.fields, l.separator)
			case !warned && r.Width() > l.fields:
				warned = true
				c.warn(r.Line, "it has %d fields where most rows have %d; check that its columns have not slipped", r.Width(), l.fields)
			}
			return parts.request(r, c, take)
		})
	}, nil
}

func isNumber(column string) bool {
	_, err := strconv.Atoi(column)
	return err == nil
}

// showRow lists a row's cells for a message: all of them, since they may be the names to choose from.
func showRow(r textio.Row) string {
	cells := slices.Clone(r.Cells[:r.Width()])
	for i, cell := range cells {
		cells[i] = shorten(cell)
	}
	const mostCells = 500
	return strconv.Quote(strings.Join(cells[:min(len(cells), mostCells)], ", "))
}

func locate(start []textio.Row, l layout, o Options, c *collector) (p place, err error) {
	// Titles are narrower than the table, unless it has such short rows itself.
	titles := max(slices.IndexFunc(start, func(r textio.Row) bool { return r.Width() > 1 }), 0)
	if slices.ContainsFunc(start[titles:len(start)-1], func(r textio.Row) bool { return len(r.Cells) == 1 }) {
		titles = 0
	}
	first, widest := start[titles], layout{rows: start}.widest()
	number, notNumber := strconv.Atoi(o.Column)
	switch {
	case o.Column == "":
		filled := func(r textio.Row) int { return slices.IndexFunc(r.Cells, func(cell string) bool { return cell != "" }) }
		p.index = filled(start[len(start)-1])
		if slices.ContainsFunc(start, func(r textio.Row) bool { return filled(r) != p.index || r.Width() != p.index+1 }) {
			return p, textio.Errorf(first.Line, "%s has %d fields; choose one with --column, or take whole lines with --key-format text", showRow(first), len(first.Cells))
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
		p.fields = max(len(start[p.headers-1].Cells), l.fields)
	}
	name := first.Cell(p.index)
	// A header's name does not recur, nor start with a digit unless pandas wrote it.
	data := slices.ContainsFunc(start[titles+1:], func(r textio.Row) bool { return r.Cell(p.index) == name }) ||
		name != "" && isDigit(name[0]) && first.Cell(0) != ""
	if !sure && !data && o.Column != "" { // a lone column is a list of words, which has no header
		c.warn(first.Line, "%s may be a header, and is read as a key; --skip %d drops it, and --skip 0 says that it is one", quote(first.Cell(p.index)), first.Line)
	}
	return p, nil
}

// findName returns the first row and column with a name: as it is, or else in any case and
// after a comment's mark. The column is -1 if there is none.
func findName(rows []textio.Row, name string) (at, index int) {
	const rowsOfData = 20 // after so many rows of the table, a match is data
	full := 0
	for i, r := range rows[:min(len(rows), headerRows)] {
		if index = slices.Index(r.Cells, name); index < 0 {
			index = slices.IndexFunc(r.Cells, func(cell string) bool {
				return strings.EqualFold(cell, textio.Trim(name)) || strings.EqualFold(textio.Trim(cell[len(commentMark(cell)):]), name)
			})
		}
		if index >= 0 {
			return i, index
		}
		if len(r.Cells) == len(rows[len(rows)/2].Cells) {
			if full++; full == rowsOfData {
				break
			}
		}
	}
	return 0, -1
}

func byName(rows []textio.Row, titles int, l layout, name string, c *collector) (place, error) {
	at, index := findName(rows, name)
	header := rows[at]
	if index < 0 {
		return place{}, textio.Errorf(header.Line, "there is no column %s among %s; give one of those, or a number", quote(name), showRow(header))
	}
	if slices.Contains(header.Cells[index+1:], header.Cells[index]) {
		return place{}, textio.Errorf(header.Line, "two columns are named %s; give --column a number", quote(name))
	}
	p := place{index, titles + at + 1, max(len(header.Cells), l.fields)}
	if hasRowNames(rows[at:]) {
		c.warn(header.Line, "the header is one field short, so the first column is taken for row names, as R writes them; if it is not, use --column %d --skip %d", index+1, header.Line)
		p.index, p.fields = p.index+1, len(header.Cells)+1
	}
	return p, nil
}

// nameInComment finds a column in the last lines before a table, where its header may be a comment.
func nameInComment(s *textio.Scanner, tableLine int, name string) (index int) {
	for index = -1; ; {
		v, err := s.NextLine()
		if err != nil || v.Number >= tableLine {
			return index
		}
		line := textio.Scan(strings.TrimPrefix(v.Text, commentMark(v.Text)), s.Separator)
		if rows := line.Sample(); len(rows) > 0 && len(rows[0].Cells) > 1 {
			if _, i := findName(rows, name); i >= 0 {
				index = i
			}
		}
	}
}

// hasRowNames reports whether the first row is a header as R writes it, one field short of every other.
func hasRowNames(rows []textio.Row) bool {
	fields, names := len(rows[0].Cells)+1, map[string]bool{}
	for _, r := range rows[1:] {
		if len(r.Cells) != fields || r.Width() != fields || names[r.Cells[0]] {
			return false
		}
		names[r.Cells[0]] = true
	}
	return len(rows) > 1
}

// findHeader returns how many rows head a table whose column was chosen by number.
// A header is text above numbers, in this column or another. Only a number in this
// column shows that there is none.
func findHeader(start []textio.Row, index int) (rows int, sure bool) {
	first := start[0]
	above := func(column int) int {
		var values []value
		for _, r := range start {
			v := value{text: r.Cell(column)}
			if v.text == "" || isMissing(v.text) || strings.EqualFold(v.text, "inf") { // these are no header's text
				v.text = "0"
			}
			values = append(values, v)
		}
		return textBeforeNumbers(values)
	}
	if looksNumeric(first.Cell(index)) {
		// pandas heads its index with nothing, and an unnamed column with a number.
		return 0, first.Cell(0) != "" || len(start) < 2 || start[1].Cell(0) == ""
	}
	if len(start) > 2 && hasRowNames(start) {
		return 1, true
	}
	if n := above(index); n > 0 && slices.ContainsFunc(start, func(r textio.Row) bool { return looksNumeric(r.Cell(index)) }) {
		// A row with numbers where the table has them is no header.
		for column := range min(len(first.Cells), widestJudged) {
			if other := above(column); other > 0 && other < n && looksNumeric(start[other].Cell(column)) {
				n = other
			}
		}
		return n, true
	}
	for column := range min(len(first.Cells), widestJudged) {
		if above(column) == 1 && looksNumeric(start[1].Cell(column)) && !recurs(start) {
			return 1, true
		}
	}
	return 0, false
}

// widestJudged bounds the time that a very wide table takes.
const widestJudged = 200

// recurs reports whether the first row shares a word with most others, as a header does not.
func recurs(rows []textio.Row) bool {
	for column, cell := range rows[0].Cells[:min(len(rows[0].Cells), widestJudged)] {
		others := slices.DeleteFunc(slices.Clone(rows[1:]), func(r textio.Row) bool { return r.Cell(column) == cell })
		if cell != "" && 2*len(others) < len(rows)-1 {
			return true
		}
	}
	return false
}
