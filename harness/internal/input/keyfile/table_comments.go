package keyfile

import (
	"fmt"
	"regexp"
	"slices"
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

// skipComments passes the comments above a table, returns the opening ones, split, the last first, and tells s how
// to know those within it. A row may start with a hashtag, so a line is a comment only if it has no
// separator, or if the file opened with such comments and the line is no row or has a space after the mark.
func skipComments(s *textio.Scanner, sp splitting) (above []textio.Row) {
	if sp.declared != "" {
		s.Comment = func(line string) bool { return line[0] == '#' }
		return nil
	}
	isRow := func(line string) bool {
		cells := sp.Split(line)
		return len(cells) == 0 || len(cells) == sp.fields // none, if a quoted field goes on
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
		if cells := sp.Split(line.Text[len(mark):]); len(cells) > 1 {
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
		case sp.Separator == textio.Spaces: // any prose would divide
			return mark == opening || isPhrase(line) || !isRow(line)
		default:
			return !strings.Contains(line, sp.Separator) || mark == opening && (isPhrase(line) || !isRow(line))
		}
	}
	return above
}

// fieldsMark comes before the names of the fields in the logs of Zeek, IIS and CloudFront.
var fieldsMark = regexp.MustCompile(`(?i)^# ?fields(:\s*|\t)`)

// declaredSplitting is the one under which the rows have as many fields as an opening comment names.
func (g guesser) declaredSplitting() (splitting, bool) {
	for _, line := range g.s.SampleLines() {
		if line.Text[0] != '#' {
			break
		}
		mark := fieldsMark.FindString(line.Text)
		if mark == "" {
			continue
		}
		list := line.Text[len(mark):]
		candidates := append(g.usualSplittings(), g.splitAt(textio.Spaces))
		if g.o.Separator != "" {
			candidates = []splitting{g.splitByFlag()}
		}
		for _, sp := range candidates {
			names := sp.Split(list)
			if len(names) == 1 {
				names = strings.Fields(list)
			}
			if len(names) == sp.fields && sp.alike >= half {
				sp.names, sp.declared, sp.why = names, line.Text, fmt.Sprintf("line %d names as many", line.Number)
				return sp, true
			}
		}
	}
	return splitting{}, false
}
