package keyfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// commentMarks are what comments commonly start with.
var commentMarks = []string{"#", "//", ";", "%", "--", "!"}

// commentMark returns the mark that a line starts with, or "".
func commentMark(line string) string {
	if line != "" && line[0] < 'A' && !isDigit(line[0]) {
		for _, mark := range commentMarks {
			if strings.HasPrefix(line, mark) {
				return mark
			}
		}
	}
	return ""
}

func marked(line string) bool { return commentMark(line) != "" }

// A layout is how a separator divides the first rows.
type layout struct {
	separator byte
	rows      []textio.Row
	// fields is the commonest number of fields above one, and widest the greatest. alike is the share of rows
	// that have so many, and divided of those that have more than one.
	fields, widest int
	alike, divided float64
}

// layoutBy leaves out what may be comments, since prose has commas too.
func layoutBy(s *textio.Scanner, separator byte) layout {
	ahead := s.Ahead()
	ahead.Separator = separator
	if s.Comment == nil {
		ahead.Comment = func(line string) bool { return marked(line) && line[0] != separator }
	}
	l := layout{separator: separator, rows: ahead.SampleRows(), fields: 1}
	if len(l.rows) == 0 {
		ahead.Comment = s.Comment
		l.rows = ahead.SampleRows()
	}
	counts, divided := map[int]int{}, 0
	for _, r := range l.rows {
		l.widest = max(l.widest, len(r.Cells))
		if n := len(r.Cells); n > 1 {
			divided++
			counts[n]++
			if cmp.Or(counts[n]-counts[l.fields], n-l.fields) > 0 {
				l.fields = n
			}
		}
	}
	rows := float64(max(len(l.rows), 1))
	l.alike, l.divided = float64(counts[l.fields])/rows, float64(divided)/rows
	return l
}

// layouts returns one for each usual separator, the likeliest first. In a tie, one that
// spaces follow loses, as in prose, and then the comma, since it may be a decimal one.
func layouts(s *textio.Scanner) (all []layout) {
	if s.Declared != 0 {
		return []layout{layoutBy(s, s.Declared)}
	}
	for _, separator := range []byte("\t;|,") {
		all = append(all, layoutBy(s, separator))
	}
	spaced := func(l layout) int {
		return 2 * strings.Count(s.Rest(), string(l.separator)+" ") / (strings.Count(s.Rest(), string(l.separator)) + 1)
	}
	slices.SortStableFunc(all, func(a, b layout) int {
		if order := cmp.Compare(b.alike+b.divided, a.alike+a.divided); order != 0 || a.divided == 0 {
			return order
		}
		return spaced(a) - spaced(b)
	})
	return all
}

// aligned reports whether runs of tabs pad the second value to one place on a screen, as in
// /etc/services, and so do not stand for empty cells.
func (l layout) aligned() bool {
	const tabStop = 8
	places, indexes, commonest := map[int]int{}, map[int]bool{}, 0
	for _, r := range l.rows {
		if tabs := 1 + slices.IndexFunc(r.Cells[1:], func(cell string) bool { return cell != "" }); tabs > 0 {
			place := len(r.Cells[0])/tabStop + tabs
			places[place]++
			indexes[tabs], commonest = true, max(commonest, places[place])
		}
	}
	return l.separator == '\t' && len(indexes) > 1 && float64(commonest) >= steady*float64(len(l.rows))
}

// quotes reports whether a layout by spaces has a byte only within quoted phrases.
func (l layout) quotes(b byte) bool {
	bare := func(cell string) bool { return strings.IndexByte(cell, b) >= 0 && !strings.Contains(cell, " ") }
	outside := 0
	for _, r := range l.rows {
		if slices.ContainsFunc(r.Cells, bare) {
			outside++
		}
	}
	return b != '\t' && float64(outside) < (1-steady)*float64(len(l.rows)) && 2*len(l.rows[0].Cells) > l.fields && l.fields > 3
}

// layoutFor returns the likeliest layout that has a column. Spaces and colons are
// common within keys, so they divide only where nothing else does.
func layoutFor(s *textio.Scanner, column string) layout {
	usual, whole, spaced, colons := layouts(s), layoutBy(s, textio.NoSeparator), layoutBy(s, textio.Spaces), layoutBy(s, ':')
	best := usual[0]
	if !hasName(best.rows, column) {
		column = highestOf(column)
	}
	number, notNumber := strconv.Atoi(column)
	switch {
	case notNumber == nil && best.alike < most && best.aligned(), best.separator == '\t' && best.divided < most && best.divided > 0 && spaced.alike == 1:
		best = spaced
	case spaced.divided >= nearlyAll && best.divided > 0 && (number > best.widest || spaced.quotes(best.separator)):
		best = spaced // a log, with a stray comma in each line
	case best.divided >= half:
	case spaced.divided >= nearlyAll && len(spaced.rows[0].Cells) > 1 || number > 1 && spaced.divided >= half:
		best = spaced
	case number > 1 && colons.alike >= nearlyAll:
		best = colons
	default:
		best = whole
	}
	if notNumber == nil {
		return best
	}
	// A lone header comes first, whatever its values hold.
	for _, l := range slices.Concat([]layout{whole, best}, usual, []layout{spaced}) {
		if at, index := findName(l.rows, column); index >= 0 && (l.separator == best.separator || at == 0 || l.alike >= half) {
			return l
		}
	}
	return best
}

// skipComments passes the comments above a table, returns the opening ones, split, the last first, and tells s how
// to know those within it. A row may start with a hashtag, so a line is a comment only if it has no
// separator, or if the file opened with such comments and the line is no row or has a space after the mark.
func skipComments(s *textio.Scanner, l layout) (above []textio.Row) {
	isRow := func(line string) bool {
		cells := textio.Split(line, l.separator)
		return len(cells) == 0 || len(cells) == l.fields // none, if a quoted field goes on
	}
	isPhrase := func(line string) bool { return strings.HasPrefix(line, commentMark(line)+" ") }
	opening, phrases := "", 0
	for _, line := range s.SampleLines() {
		mark := commentMark(line.Text)
		if mark == "" {
			break
		}
		if isPhrase(line.Text) {
			phrases++ // one may be a header, as in "# of items,name"
		}
		if opening == "" && (phrases > 1 || !isRow(line.Text)) {
			opening = mark
		}
		if cells := textio.Split(line.Text[len(mark):], l.separator); len(cells) > 1 {
			above = slices.Insert(above, 0, textio.Row{Cells: cells, Line: line.Number})
		}
	}
	if opening != "" {
		s.Comment = func(line string) bool { return strings.HasPrefix(line, opening) }
		s.SkipComments()
	}
	s.Comment = func(line string) bool {
		switch mark := commentMark(line); {
		case mark == "":
			return false
		case l.separator == textio.Spaces: // any prose would divide
			return mark == opening || isPhrase(line) || !isRow(line)
		default:
			return strings.IndexByte(line, l.separator) < 0 || mark == opening && (isPhrase(line) || !isRow(line))
		}
	}
	return above
}
