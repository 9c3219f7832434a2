package textio

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"
)

// Trim removes spaces, and the invisible marks that joining files, pasting
// and DOS leave, from around a value.
func Trim(s string) string {
	if visible := func(b byte) bool { return b > ' ' && b < 0x7f }; s == "" || visible(s[0]) && visible(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == 0x1a })
}

// Unquote returns the inside of a value in CSV's double quotes.
func Unquote(s string) (inside string, quoted bool) {
	if len(s) < 2 || s[0] != '"' || s[len(s)-1] != '"' {
		return s, false
	}
	return strings.ReplaceAll(s[1:len(s)-1], `""`, `"`), true
}

// A Table reads delimited rows.
type Table struct {
	csv *csv.Reader
	in  *budget
}

// NewTable returns a reader of rows of any length.
func NewTable(r io.Reader, delimiter rune) *Table {
	in := &budget{r: r}
	t := &Table{csv.NewReader(in), in}
	t.csv.Comma, t.csv.FieldsPerRecord, t.csv.LazyQuotes, t.csv.ReuseRecord = delimiter, -1, true, true
	t.csv.TrimLeadingSpace = delimiter != '\t'
	return t
}

// Next returns the trimmed cells of the next row that is not blank, which hold
// until the next call, and its line. At the end the error is io.EOF.
func (t *Table) Next() (cells []string, line int, err error) {
	for {
		t.in.spent = 0
		cells, err = t.csv.Read()
		if len(cells) > 0 {
			line, _ = t.csv.FieldPos(0)
		}
		if errors.Is(err, errOverBudget) {
			err = Errorf(max(line, t.in.line+1), "a quote opens here and is not closed; close or remove it")
		}
		if err != nil {
			return nil, line, err
		}
		t.in.line = line
		for i, cell := range cells {
			if cells[i] = Trim(cell); strings.HasPrefix(cell, " ") { // csv saw no quote after the space
				cells[i], _ = Unquote(cells[i])
			}
		}
		hint := line == 1 && strings.HasPrefix(cells[0], "sep=") && len(cells) <= 2 // Excel's
		if !hint && slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
			return cells, line, nil
		}
	}
}

var errOverBudget = errors.New("row too long")

// budget keeps an unclosed quote from drawing a whole file into one row.
type budget struct {
	r           io.Reader
	spent, line int
}

func (b *budget) Read(p []byte) (int, error) {
	if b.spent > 1<<20 {
		return 0, errOverBudget
	}
	n, err := b.r.Read(p)
	if len(bytes.Trim(p[:n], "\n")) > 0 { // csv skips blank lines inside one Read
		b.spent += n
	}
	return n, err
}
