package keyfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// A listLayout has a value on each line.
type listLayout struct {
	comment func(line string) bool
	// unquotes takes a spreadsheet's quotes off. It puts them round all cells, which allQuoted says,
	// or round those with a delimiter or a quote in them.
	unquotes, allQuoted bool
	// lastHeader is the number of the last line above the values, or 0.
	lastHeader int
}

func (l listLayout) valueOf(line textio.Line) value {
	text := line.Text
	if l.unquotes && inQuotes(text) && (l.allQuoted || strings.ContainsAny(text[1:len(text)-1], `,;"`)) {
		text = textio.Trim(strings.ReplaceAll(text[1:len(text)-1], `""`, `"`))
	}
	return value{text: text, line: line.Number}
}

func (l listLayout) read(s *textio.Scanner, p *parser) error {
	s.Comment, p.wholeLines = l.comment, true
	return each(s.NextLine, func(line textio.Line) error {
		switch v := l.valueOf(line); {
		case v.text == "":
		case v.line <= l.lastHeader:
			p.Headers++
		default:
			return p.take(v)
		}
		return nil
	})
}

// list finds the comments and the header of a text whose whole lines are the values.
func (g guesser) list() (layout, error) {
	g.Preview.Format = "a list, with a key on each line"
	sample := g.s.SampleLines()
	l := listLayout{comment: g.s.Comment, unquotes: g.o.Format != Text}
	l.allQuoted = !slices.ContainsFunc(sample, func(line textio.Line) bool { return !inQuotes(line.Text) })
	var start, unmarked []value
	for _, line := range sample {
		if v := l.valueOf(line); v.text != "" {
			start = append(start, v)
			if !marked(line.Text) {
				unmarked = append(unmarked, v)
			}
		}
	}
	if l.comment == nil && g.o.Format != Text && mostly(unmarked[textBeforeNumbers(unmarked):], looksNumeric) {
		l.comment, start = marked, unmarked // among numbers a comment is no key
	}
	if g.o.Skip >= 0 || g.o.Format != Auto {
		return l, nil
	}
	if headers := textBeforeNumbers(start); headers > 0 {
		l.lastHeader = start[headers-1].line
	} else if looksTitled(start) {
		title := start[0]
		return nil, textio.Errorf(title.line, "%s may be a title; use --skip %d to drop it, or --skip 0 to keep it as a key", quote(title.text), title.line)
	}
	return l, nil
}

// noticeColumns warns of lines that divide, though too unevenly to be taken for a table.
func (g guesser) noticeColumns() {
	likeliest := g.usualSplittings()[0]
	for _, separator := range []string{textio.Spaces, doubleColon} {
		other := g.splitAt(separator)
		maybeAddresses := separator == doubleColon && other.fields == 2
		if other.alike >= most && !maybeAddresses && slices.ContainsFunc(other.rows[len(other.rows)-1].Cells, startsWithDigit) {
			likeliest = other
		}
	}
	if likeliest.divided >= most {
		first := likeliest.rows[0]
		g.Preview.showFields(nil, likeliest.rows, parts{op: -1})
		g.warn(first.Line, "%s looks like columns, but whole lines are the keys; choose one with --column, "+
			"or confirm with --key-format text", showRow(first))
	}
}

func inQuotes(text string) bool { return len(text) > 1 && text[0] == '"' && text[len(text)-1] == '"' }

// mostly reports whether more than half of the values that are not missing pass a test.
func mostly(values []value, test func(string) bool) bool {
	balance := 0
	for _, v := range values {
		if test(v.text) {
			balance++
		} else if !isMissing(v.text) {
			balance--
		}
	}
	return balance > 0
}

// textBeforeNumbers returns how many values at the start are text, if what follows
// is more, and nearly all numbers. Such text is a title or header.
func textBeforeNumbers(start []value) int {
	if isHexLabel(start) {
		return 1
	}
	n := slices.IndexFunc(start, func(v value) bool { return looksNumeric(v.text) })
	if n <= 0 || n > headerRows || len(start) <= 2*n {
		return 0
	}
	words := slices.DeleteFunc(slices.Clone(start[n:]), func(v value) bool { return looksNumeric(v.text) || isMissing(v.text) })
	// Many words that are not prose are keys, in a list that happens to start with them.
	const longestHeader, numbersAWord = 20, 5
	prose := n <= longestHeader || mostly(start[:n], func(text string) bool { return strings.Contains(text, " ") })
	if numbersAWord*len(words) > len(start)-n || !prose {
		return 0
	}
	return n
}

var hexLabel = regexp.MustCompile(`^[A-Fa-f]+\d{1,3}$`)

// isHexLabel reports whether the first value is a name such as C19, which only happens to be hexadecimal:
// the numbers below it all have one greater length, or are many and have no letters.
func isHexLabel(start []value) bool {
	const fewDigits, fewNumbers, manyNumbers = 6, 2, 20
	if len(start) == 0 || !hexLabel.MatchString(start[0].text) {
		return false
	}
	below := slices.DeleteFunc(slices.Clone(start[1:]), func(v value) bool { return v.text == "0" || isMissing(v.text) })
	if len(below) < fewNumbers {
		return false
	}
	length := len(below[0].text)
	padded := length >= fewDigits && length > len(start[0].text) &&
		!slices.ContainsFunc(below, func(v value) bool { return len(v.text) != length || !isHex(v.text) })
	decimal := len(below) >= manyNumbers && !slices.ContainsFunc(below, func(v value) bool { return !isDecimal(v.text) })
	return padded || decimal
}

// looksTitled reports whether the first of some words stands apart from the
// rest: by being the only phrase, or by the only blank line.
func looksTitled(start []value) bool {
	const enough = 5
	if len(start) < enough || looksNumeric(start[0].text) || marked(start[0].text) {
		return false
	}
	phrase := func(v value) bool { return strings.Contains(v.text, " ") }
	first, rest := start[0], start[1:]
	return phrase(first) && !slices.ContainsFunc(rest, phrase) ||
		rest[0].line > first.line+1 && rest[len(rest)-1].line-rest[0].line == len(rest)-1
}
