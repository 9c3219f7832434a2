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

// A table is the start of a file, in which columns are looked for.
type table struct {
	layout
	*collector
	// start has the first rows, and comments the opening lines with a mark, the last first. One may be the header.
	start, comments []textio.Row
}

// column takes the values in one or several columns of a table.
func column(s *textio.Scanner, l layout, p *parser) error {
	t := table{layout: l, collector: p.collector}
	s.Separator = l.separator
	if s.Comment == nil && l.separator != textio.NoSeparator {
		t.comments = skipComments(s, l)
	}
	t.start = s.SampleRows()
	if len(t.start) == 0 {
		return each(s.NextRow, func(textio.Row) error { return nil }) // to find why
	}
	at, parts, err := t.findParts()
	if err != nil {
		return err
	}
	if l.separator == textio.Spaces {
		p.assume("spaces divide the columns")
	} else if isNumber(p.o.Column) && l.separator != textio.NoSeparator && p.o.Separator == 0 {
		p.assume(fmt.Sprintf("%q divides the columns", l.separator))
	}
	var header textio.Row
	if at.headers > 0 {
		header = t.start[at.headers-1]
	}
	warned := at.fields > 0 || l.alike < steady || l.separator == textio.Spaces
	return each(s.NextRow, func(r textio.Row) error {
		switch {
		case r.Line <= header.Line, len(r.Cells) > 1 && slices.Equal(r.Cells, header.Cells): // also where files were joined
			p.Headers++
			return nil
		case at.fields > 0 && r.Width() > at.fields && (l.separator != textio.Spaces || at.index == at.fields-1):
			return textio.Errorf(r.Line, "it has %d fields where the header has %d; mend or remove it, and quote values that hold %q", r.Width(), at.fields, l.separator)
		case !warned && r.Width() > l.fields:
			warned = true
			p.warn(r.Line, "it has %d fields where most rows have %d; check that its columns have not slipped", r.Width(), l.fields)
		}
		return parts.request(r, p)
	})
}

// find prefers a header in the comments to a match among the data.
func (t table) find(column string) (place, error) {
	p, err := t.locate(column)
	amongData := p.headers > 1 && len(t.start[0].Cells) >= p.fields
	inHeader := err == nil && !amongData
	above := slices.DeleteFunc(slices.Clone(t.comments), func(r textio.Row) bool { return r.Line >= t.start[0].Line })
	if _, index := findName(above, column); index >= 0 && column != "" && !isNumber(column) && !inHeader {
		return place{index: index}, nil
	}
	return p, err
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

func (t table) locate(column string) (p place, err error) {
	start := t.start
	// Titles are narrower than the table, unless it has such short rows itself, or its numbers go on up into them.
	titles := max(slices.IndexFunc(start, func(r textio.Row) bool { return r.Width() > 1 }), 0)
	goesOnUp := titles > 0 && looksNumeric(start[titles-1].Cell(0)) && looksNumeric(start[titles].Cell(0))
	if goesOnUp || titles > headerRows || slices.ContainsFunc(start[titles:len(start)-1], func(r textio.Row) bool { return len(r.Cells) == 1 }) {
		titles = 0
	}
	first := start[titles]
	number, notNumber := strconv.Atoi(column)
	switch {
	case column == "":
		filled := func(r textio.Row) int { return slices.IndexFunc(r.Cells, func(cell string) bool { return cell != "" }) }
		p.index = filled(start[len(start)-1])
		if slices.ContainsFunc(start, func(r textio.Row) bool { return filled(r) != p.index || r.Width() != p.index+1 }) {
			return p, textio.Errorf(first.Line, "%s has %d fields; choose one with --column, or take whole lines with --key-format text", showRow(first), len(first.Cells))
		}
		titles, p.fields = 0, p.index+1 // a lone column, padded with empty ones
	case notNumber != nil:
		return t.byName(titles, column)
	case number < 1 || number > t.widest:
		return p, fmt.Errorf("there is no column %d; --column counts from 1 to %d here, unless --separator divides it otherwise", number, t.widest)
	default:
		p.index = number - 1
	}
	if t.o.Skip >= 0 {
		return p, nil
	}
	headers, sure := findHeader(start[titles:], p.index)
	p.headers = titles + headers
	if headers > 0 && column != "" {
		p.fields = max(len(start[p.headers-1].Cells), t.fields)
	}
	name := first.Cell(p.index)
	// A header's name does not recur, nor start with a digit unless pandas wrote it.
	data := slices.ContainsFunc(start[titles+1:], func(r textio.Row) bool { return r.Cell(p.index) == name }) || startsWithDigit(name) && first.Cell(0) != ""
	if !sure && !data && column != "" { // a lone column is a list of words, which has no header
		t.warn(first.Line, "%s may be a header, and is read as a key; --skip %d drops it, and --skip 0 says that it is one", quote(first.Cell(p.index)), first.Line)
	}
	return p, nil
}

// findName returns the first row and column with a name: as it is, or else in any case and
// after a comment's mark. The column is -1 if there is none.
func findName(rows []textio.Row, name string) (at, index int) {
	const rowsOfData = 20 // after so many rows of the table, a match is data
	full := 0
	for i, r := range rows[:min(len(rows), headerRows)] {
		index = slices.Index(r.Cells, name)
		if index < 0 {
			index = slices.IndexFunc(r.Cells, func(cell string) bool {
				return strings.EqualFold(cell, textio.Trim(name)) || strings.EqualFold(textio.Trim(cell[len(commentMark(cell)):]), name)
			})
		}
		if index >= 0 {
			return i, index
		}
		if len(r.Cells) == len(rows[len(rows)/2].Cells) {
			full++
		}
		if full == rowsOfData {
			break
		}
	}
	return 0, -1
}

func hasName(rows []textio.Row, name string) bool {
	_, index := findName(rows, name)
	return index >= 0
}

func (t table) byName(titles int, name string) (place, error) {
	rows := t.start[titles:]
	at, index := findName(rows, name)
	header := rows[at]
	if index < 0 {
		return place{}, textio.Errorf(header.Line, "there is no column %s among %s; give one of those, or a number", quote(name), showRow(header))
	}
	if slices.Contains(header.Cells[index+1:], header.Cells[index]) {
		return place{}, textio.Errorf(header.Line, "two columns are named %s; give --column a number", quote(name))
	}
	p := place{index, titles + at + 1, max(len(header.Cells), t.fields)}
	if hasRowNames(rows[at:]) {
		t.warn(header.Line, "the header is one field short, so the first column is taken for row names, as R writes them; if it is not, use --column %d --skip %d", index+1, header.Line)
		p.index, p.fields = p.index+1, len(header.Cells)+1
	}
	return p, nil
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
	// A row with numbers where the table has them is no header.
	firstNumbers := len(start)
	for column := range min(len(first.Cells), widestJudged) {
		if n := above(column); n > 0 && looksNumeric(start[n].Cell(column)) {
			firstNumbers = min(firstNumbers, n)
		}
	}
	if n := above(index); n > 0 && slices.ContainsFunc(start, func(r textio.Row) bool { return looksNumeric(r.Cell(index)) }) {
		return min(n, firstNumbers), true
	}
	if firstNumbers == 1 && len(start) > 1 && !recurs(start) {
		return 1, true
	}
	return 0, false
}

// widestJudged bounds the time that a very wide table takes.
const widestJudged = 200

// recurs reports whether the first row shares a word with most others, as a header does not.
func recurs(rows []textio.Row) bool {
	for column, cell := range rows[0].Cells[:min(len(rows[0].Cells), widestJudged)] {
		if cell != "" && majority(rows[1:], func(r textio.Row) bool { return r.Cell(column) == cell }) {
			return true
		}
	}
	return false
}
