package keyfile

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

type row struct {
	cells []string
	line  int
}

func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// width leaves out empty cells at the end.
func (r row) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

func (r row) String() string { return quote(strings.Join(r.cells[:r.width()], ", ")) }

// column yields one column of a table.
func column(table *textio.Table, layout textio.Layout, o Options, c *collector) (source, error) {
	next := func() (row, error) {
		cells, line, err := table.Next()
		return row{slices.Clone(cells), line}, err
	}
	start, err := take(next, 5*headerRows)
	if err != nil {
		return nil, err
	}
	if len(start) == 0 {
		return nil, io.EOF
	}
	var index int
	if index, c.Headers, err = locate(start, layout, o); err != nil {
		return nil, err
	}
	next = replay(start[c.Headers:], next)
	return func() (value, error) {
		for {
			r, err := next()
			switch {
			case err != nil:
				return value{}, err
			case slices.ContainsFunc(r.cells, swallowsRows(layout)):
				return value{}, textio.Errorf(r.line, "a quote opens here and takes in the rows after it; close or remove it")
			case r.width() > layout.Fields || len(r.cells) < max(layout.Fields, index+1):
				return value{}, textio.Errorf(r.line, "it has %d fields where most rows have %d; mend or remove it, and quote values that hold %q",
					len(r.cells), layout.Fields, layout.Delimiter)
			case r.cells[index] != "":
				return value{r.cells[index], r.line}, nil
			}
			c.Blanks++
		}
	}, nil
}

// swallowsRows tells a cell with a line break in it from one that holds whole rows.
func swallowsRows(layout textio.Layout) func(cell string) bool {
	return func(cell string) bool {
		_, rest, broken := strings.Cut(cell, "\n")
		second, _, _ := strings.Cut(rest, "\n")
		return broken && strings.Count(second, string(layout.Delimiter)) >= layout.Fields-1
	}
}

// locate returns the index of the column, and how many rows come before the keys.
func locate(start []row, layout textio.Layout, o Options) (index, headers int, err error) {
	// Titles are narrower than the table.
	titles := max(slices.IndexFunc(start, func(r row) bool { return r.width() > 1 }), 0)
	first := start[titles]

	number, notNumber := strconv.Atoi(o.Column)
	switch {
	case o.Column == "":
		filled := func(r row) int { return slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" }) }
		index = filled(start[len(start)-1])
		if slices.ContainsFunc(start, func(r row) bool { return filled(r) != index || r.width() != index+1 }) {
			return 0, 0, textio.Errorf(first.line, "%v has %d fields; choose one with --column, or take whole lines with --key-format text", first, len(first.cells))
		}
		titles = 0 // a lone column, padded with empty ones
	case notNumber != nil:
		return byName(start[:min(len(start), headerRows)], o.Column, first)
	case layout.Fields == 1 && !slices.ContainsFunc(start, func(r row) bool { return !strings.Contains(r.cell(0), " ") }):
		return 0, 0, textio.Errorf(first.line, "%v is one field, since spaces do not divide columns; put tabs or commas between them, or leave out --column", first)
	case number < 1 || number > layout.Fields:
		return 0, 0, fmt.Errorf("there is no column %d; --column counts from 1 to %d here", number, layout.Fields)
	default:
		index = number - 1
	}
	if o.Skip >= 0 {
		return index, 0, nil
	}
	headers, sure := findHeader(start[titles:], index)
	if !sure && o.Column != "" { // a lone column is a list of words, which has no header
		return 0, 0, textio.Errorf(first.line, "%s may be a header; use --skip %d to drop it, or --skip 0 to keep it as a key", quote(first.cell(index)), first.line)
	}
	return index, titles + headers, nil
}

func byName(start []row, name string, likely row) (index, headers int, err error) {
	for _, same := range []func(string) bool{
		func(cell string) bool { return cell == name },
		func(cell string) bool { return strings.EqualFold(cell, textio.Trim(name)) },
	} {
		for i, r := range start {
			if index = slices.IndexFunc(r.cells, same); index < 0 || r.line < likely.line {
				continue
			}
			if slices.ContainsFunc(r.cells[index+1:], same) {
				return 0, 0, textio.Errorf(r.line, "two columns are named %s; give --column a number", quote(name))
			}
			return index, i + 1, nil
		}
	}
	return 0, 0, textio.Errorf(likely.line, "there is no column %s among %v; give --column one of those, or a number", quote(name), likely)
}

// findHeader returns how many rows head a table whose column was chosen by number.
// A header is text above numbers, in this column or another. Only a number in this
// column shows that there is none.
func findHeader(start []row, index int) (rows int, sure bool) {
	first := start[0]
	above := func(column int) int {
		var values []value
		for _, r := range start {
			values = append(values, value{cmp.Or(r.cell(column), "0"), r.line}) // an empty cell is no text
		}
		return textBeforeNumbers(values)
	}
	if isNumeric(first.cell(index)) {
		// pandas heads its index with nothing, and an unnamed column with a number.
		return 0, first.cell(0) != "" || len(start) < 2 || start[1].cell(0) == ""
	}
	if n := above(index); n > 0 && slices.ContainsFunc(start, func(r row) bool { return isNumeric(r.cell(index)) }) {
		return n, true
	}
	for column := range first.cells {
		if above(column) == 1 && isNumeric(start[1].cell(column)) {
			return 1, true
		}
	}
	return 0, false
}
