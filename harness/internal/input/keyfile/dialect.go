package keyfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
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
	rows      []row
	// fields is the commonest number of fields above one. alike is the share of rows
	// that have so many, and divided of those that have more than one.
	fields         int
	alike, divided float64
}

// layoutBy leaves out what may be comments, since prose has commas too.
func layoutBy(s *scanner, separator byte) layout {
	ahead := s.ahead()
	if ahead.separator = separator; s.comment == nil {
		ahead.comment = func(line string) bool { return marked(line) && line[0] != separator }
	}
	l := layout{separator: separator, rows: ahead.sample(), fields: 1}
	if len(l.rows) == 0 {
		ahead.comment = s.comment
		l.rows = ahead.sample()
	}
	counts, divided := map[int]int{}, 0
	for _, r := range l.rows {
		if n := len(r.cells); n > 1 {
			divided++
			if counts[n]++; cmp.Or(counts[n]-counts[l.fields], n-l.fields) > 0 {
				l.fields = n
			}
		}
	}
	rows := float64(max(len(l.rows), 1))
	l.alike, l.divided = float64(counts[l.fields])/rows, float64(divided)/rows
	return l
}

// layouts returns one for each usual separator, the likeliest first. In a tie the comma
// loses, since it may be a decimal one.
func layouts(s *scanner) (all []layout) {
	for _, separator := range []byte("\t;|,") {
		all = append(all, layoutBy(s, separator))
	}
	slices.SortStableFunc(all, func(a, b layout) int { return cmp.Compare(b.alike+b.divided, a.alike+a.divided) })
	return all
}

// layoutFor returns the likeliest layout that has a column. Spaces and colons are
// common within keys, so they divide only where nothing else does.
func layoutFor(s *scanner, column string) layout {
	usual, whole, spaced, colons := layouts(s), layoutBy(s, noSeparator), layoutBy(s, spaces), layoutBy(s, ':')
	best := usual[0]
	aligned := best.separator == '\t' && best.alike < 0.8 && slices.ContainsFunc(best.rows, func(r row) bool { return slices.Contains(r.cells[:r.width()], "") })
	number, notNumber := strconv.Atoi(column)
	switch {
	case notNumber == nil && aligned, best.separator == '\t' && best.divided < 0.8 && best.divided > 0 && spaced.alike == 1:
		best = spaced
	case best.divided >= 0.5:
	case spaced.divided >= 0.95 || number > 1 && spaced.divided >= 0.5:
		best = spaced
	case number > 1 && colons.alike >= 0.95:
		best = colons
	default:
		best = whole
	}
	if notNumber == nil {
		return best
	}
	for i, l := range slices.Concat([]layout{best, whole}, usual, []layout{spaced}) {
		if at, index := findName(l.rows, column); index >= 0 && (i == 0 || at == 0 || l.alike >= 0.5) {
			return l
		}
	}
	return best
}

// tableComments tells comments from rows. A mark makes a comment of a line that has no
// separator, and of any line if the file opens with one that is no row: a row may start with a hashtag.
func tableComments(s *scanner, l layout) func(line string) bool {
	divides := func(line string) bool { return strings.IndexByte(line, l.separator) >= 0 }
	opening := ""
	for ahead, phrases := s.ahead(), 0; opening == ""; {
		v, err := ahead.nextLine()
		if err != nil || !marked(v.text) {
			break
		}
		if strings.HasPrefix(v.text, commentMark(v.text)+" ") {
			phrases++ // one may be a header, as in "# of items,name"
		}
		if phrases > 1 || strings.Count(v.text, string(l.separator))+1 != l.fields {
			opening = commentMark(v.text)
		}
	}
	return func(line string) bool {
		mark := commentMark(line)
		return mark != "" && (mark == opening || !divides(line) || l.separator == spaces && strings.HasPrefix(line, mark+" "))
	}
}
