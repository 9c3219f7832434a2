package keyfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// A tableLayout has its keys in one or several columns.
type tableLayout struct {
	division textio.Division
	comment  func(line string) bool
	parts    parts
	// header is the last row above the data, or the zero Row.
	header textio.Row
	// mostFields is how many a row may have, or 0 for any number.
	mostFields int
	// usualFields is how many it may have without a warning, or 0 for any number.
	usualFields int
	// declared is the line that names the fields after a mark, if there is one.
	declared string
}

func (l tableLayout) read(s *textio.Scanner, p *parser) error {
	s.Division, s.Comment = l.division, l.comment
	redeclared := false
	if l.declared != "" {
		s.Comment = func(line string) bool {
			redeclared = redeclared || fieldsMark.MatchString(line) && !slices.Equal(strings.Fields(line), strings.Fields(l.declared))
			return l.comment(line)
		}
	}
	if l.division.Divide != nil {
		s.Divide = noticingStrays(l.division.Divide, p.collector)
	}
	warned := l.usualFields == 0
	return each(s.NextRow, func(r textio.Row) error {
		switch {
		case r.Line <= l.header.Line, len(r.Cells) > 1 && slices.Equal(r.Cells, l.header.Cells): // also where files were joined
			p.Headers++
			return nil
		case redeclared:
			return textio.Errorf(r.Line, "from here on the file names other fields than at its start; split it in two")
		case l.mostFields > 0 && r.Width() > l.mostFields:
			return textio.Errorf(r.Line, "it has %d fields where the header has %d; mend or remove it, and quote values that hold %q",
				r.Width(), l.mostFields, l.division.Separator)
		case !warned && r.Width() > l.usualFields:
			warned = true
			p.warn(r.Line, "it has %d fields where most rows have %d; check that its columns have not slipped", r.Width(), l.usualFields)
		}
		return l.parts.request(r, p)
	})
}

// table finds the header and the columns of a text that divides in a known way.
func (j judge) table(sp splitting) (layout, error) {
	j.s.Skip(sp.titleLines)
	j.s.Division = sp.Division
	t := tableStart{splitting: sp, collector: j.collector}
	if j.s.Comment == nil && sp.Separator != textio.NoSeparator && sp.Divide == nil {
		t.comments = skipComments(j.s, sp)
	}
	t.start = j.s.SampleRows()
	l := tableLayout{division: sp.Division, comment: j.s.Comment, parts: parts{key: []int{0}, op: -1}, declared: sp.declared}
	j.Preview.Format, j.Preview.Division = "a table", sp.String()
	if len(t.start) == 0 {
		return l, nil // reading will find why
	}
	j.Preview.showFields(sp.names, t.start, parts{op: -1})

	at, found, err := t.findParts()
	if err != nil {
		return nil, err
	}
	l.parts = found
	names := at.names
	if at.headers > 0 {
		l.header = t.start[at.headers-1]
		if names == nil {
			names = l.header.Cells
		}
	}
	data := t.start[at.headers:]
	if at.headers > 0 && len(data) > 1 && isRule(strings.Join(data[0].Cells, " ")) && strings.Contains(data[0].Cell(at.index), "--") {
		l.header.Line, data = data[0].Line, data[1:] // dashes underline the names
	}
	j.Preview.showFields(names, data, found)

	spaced := sp.Separator == textio.Spaces
	if !spaced || at.index == at.fields-1 { // otherwise the last field may be a phrase
		l.mostFields = at.fields
	}
	if at.fields == 0 && sp.alike >= steady && !spaced {
		l.usualFields = sp.fields
	}
	guessedByNumber := isNumber(highestOf(j.o.Column)) && sp.guessed && sp.Separator != textio.NoSeparator
	if spaced {
		j.assume("spaces divide the columns")
	} else if guessedByNumber {
		j.assume(fmt.Sprintf("%q divides the columns", sp.Separator))
	}
	if guessedByNumber {
		j.noticeRival(sp, l.header, data, found.key)
	}
	return l, nil
}

// noticeRival warns if another likely splitting has other values in the columns of the key.
func (j judge) noticeRival(chosen splitting, header textio.Row, data []textio.Row, key []int) {
	if chosen.Separator == "\t" { // no text has tabs by chance
		return
	}
	keys := map[int]string{}
	for _, r := range data {
		keys[r.Line] = keyOf(r, key)
	}
	differs := func(r textio.Row) bool {
		ours, isData := keys[r.Line]
		return isData && r.Width() > slices.Max(key) && keyOf(r, key) != ours
	}
	asAwk := j.split(textio.Division{Separator: textio.Spaces, Literal: true})
	for _, rival := range append(j.usualSplittings(), j.splitAt(textio.Spaces), j.splitAt(doubleColon), asAwk) {
		onlyQuotesDiffer := rival.Separator == chosen.Separator
		asEven := rival.alike >= steady && rival.fields >= chosen.fields && (rival.Separator != doubleColon || rival.fields > 2)
		if !onlyQuotesDiffer && !asEven || !majority(rival.rows, differs) {
			continue
		}
		headerFits := func(r textio.Row) bool { return r.Line == header.Line && len(r.Cells) == rival.fields }
		if header.Line > 0 && !slices.ContainsFunc(rival.rows, headerFits) {
			continue
		}
		example := rival.rows[slices.IndexFunc(rival.rows, differs)]
		j.warn(example.Line, "the key is %s, and with --separator %s it would be %s; give that, or confirm with --separator %s",
			quote(keys[example.Line]), rival.flag(), quote(keyOf(example, key)), chosen.flag())
		return
	}
}

func keyOf(r textio.Row, key []int) string {
	var cells []string
	for _, column := range key {
		cells = append(cells, r.Cell(column))
	}
	return strings.Join(cells, partSeparator)
}
