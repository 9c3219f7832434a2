package keyfile

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/textio"
)

// A value is one request: the text of its key, and what is done with it how often.
type value struct {
	text    string
	line    int
	op      workload.Op
	repeats uint32 // beyond the first time
}

// A source passes on the values of a file.
type source func(take func(value) error) error

// headerRows is how far into a file its title and header may reach.
const headerRows = 200

// The shares of rows that the guesses go by.
const (
	// most allows for titles, totals and comments in a short file.
	most = 0.8
	// steady rows make a pattern, from which the rest are slips.
	steady = 0.9
	// nearlyAll is asked of a separator that is also common within keys.
	nearlyAll = 0.95
	// half is enough where the user has asked for a column, so that there must be some.
	half = 0.5
)

// choose finds the form of a text: a known trace, JSON Lines, a table or a list.
func choose(s *textio.Scanner, o Options, c *collector) (source, error) {
	if err := s.Skip(o.Skip); err != nil {
		return nil, err
	}
	if s.Inline = o.Comment; o.Comment != "" {
		s.Comment = func(line string) bool { return strings.HasPrefix(line, o.Comment) }
	}
	s.SkipComments()
	if format := chooseTrace(s, o, c); format != nil {
		return format.open(s, c), nil
	}
	if o.Format == Text && o.Column == "" || s.Rest() == "" {
		return lines(s, o, c)
	}
	if err := refuseForeign(s.Rest()[:min(len(s.Rest()), 4096)], foreignTexts); err != nil {
		return nil, err
	}
	switch {
	case o.Separator == 0 && isJSONLines(s):
		return jsonLines(s, o, c)
	case o.Column != "" && o.ColumnIfAny && !hasColumn(s, o):
		c.Columnless = true
		o.Column, o.OpColumn = "", ""
		return lines(s, o, c)
	case o.Separator != 0:
		return column(s, layoutBy(s, o.Separator), o, c)
	case o.Column != "":
		return column(s, layoutFor(s, o.Column), o, c)
	}
	l, spaced := layouts(s)[0], layoutBy(s, textio.Spaces)
	if l.alike >= most {
		return column(s, l, o, c)
	}
	startsWithDigit := func(cell string) bool { return cell != "" && isDigit(cell[0]) }
	if spaced.alike >= most && slices.ContainsFunc(spaced.rows[len(spaced.rows)-1].Cells, startsWithDigit) {
		l = spaced
	}
	if l.divided >= most {
		c.warn(l.rows[0].Line, "%s looks like columns, but whole lines are the keys; choose one with --column, or confirm with --key-format text", showRow(l.rows[0]))
	}
	return lines(s, o, c)
}

// hasColumn reports whether a file has several columns, or a lone one with that name.
func hasColumn(s *textio.Scanner, o Options) bool {
	l := layoutFor(s, o.Column)
	_, index := findName(l.rows, o.Column)
	return index >= 0 || l.fields > 1
}

// each passes on all that next returns before io.EOF.
func each[T any](next func() (T, error), take func(T) error) error {
	for {
		item, err := next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = take(item)
		}
		if err != nil {
			return err
		}
	}
}

// lines yields whole lines.
func lines(s *textio.Scanner, o Options, c *collector) (source, error) {
	c.wholeLines = true
	unquoted := func(line textio.Line) bool {
		_, quoted := textio.Unquote(line.Text)
		return !quoted
	}
	allQuoted := !slices.ContainsFunc(sampleLines(s), unquoted)
	// A spreadsheet quotes all cells, or those with a delimiter or quote in them.
	valueOf := func(line textio.Line) value {
		if inner, ok := textio.Unquote(line.Text); ok && o.Format != Text && (allQuoted || strings.ContainsAny(inner, `,;"`)) {
			line.Text = textio.Trim(inner)
		}
		return value{text: line.Text, line: line.Number}
	}
	var start, unmarked []value
	for _, line := range sampleLines(s) {
		if v := valueOf(line); v.text != "" {
			start = append(start, v)
			if !marked(line.Text) {
				unmarked = append(unmarked, v)
			}
		}
	}
	if s.Comment == nil && o.Format != Text && mostly(unmarked[textBeforeNumbers(unmarked):], looksNumeric) {
		s.Comment, start = marked, unmarked // among numbers a comment is no key
	}
	lastHeader := 0
	if o.Skip < 0 && o.Format == Auto {
		if c.Headers = textBeforeNumbers(start); c.Headers > 0 {
			lastHeader = start[c.Headers-1].line
		} else if looksTitled(start) {
			return nil, textio.Errorf(start[0].line, "%s may be a title; use --skip %d to drop it, or --skip 0 to keep it as a key", quote(start[0].text), start[0].line)
		}
	}
	return func(take func(value) error) error {
		return each(s.NextLine, func(line textio.Line) error {
			if v := valueOf(line); v.text != "" && v.line > lastHeader {
				return take(v)
			}
			return nil
		})
	}, nil
}

func sampleLines(s *textio.Scanner) (start []textio.Line) {
	ahead := s.Ahead()
	for line, err := ahead.NextLine(); err == nil && len(start) < textio.SampleSize; line, err = ahead.NextLine() {
		start = append(start, line)
	}
	return start
}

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
