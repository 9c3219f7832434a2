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

// choose finds the form of a text, and gives its values to p. It is a known trace, JSON Lines, a table or a list.
func choose(s *textio.Scanner, p *parser) error {
	o := p.o
	s.Skip(o.Skip)
	s.Inline = o.Comment
	if o.Comment != "" {
		s.Comment = func(line string) bool { return strings.HasPrefix(line, o.Comment) }
	}
	s.SkipComments()
	if format := chooseTrace(s, p.collector); format != nil {
		return format.readAll(s, p)
	}
	if o.Format == Text && o.Column == "" || s.Rest() == "" {
		return lines(s, p)
	}
	if err := refuseForeign(s.Rest(), foreignTexts); err != nil {
		return err
	}
	switch {
	case o.Separator == 0 && isJSONLines(s):
		return jsonLines(s, p)
	case o.Column != "" && o.OneOfTwo && !hasColumn(s, o.Column):
		p.Columnless = true
		return lines(s, p)
	case o.Separator != 0:
		return column(s, layoutBy(s, o.Separator), p)
	case o.Column != "":
		return column(s, layoutFor(s, o.Column), p)
	}
	l, spaced := layouts(s)[0], layoutBy(s, textio.Spaces)
	if l.alike >= most {
		return column(s, l, p)
	}
	if spaced.alike >= most && slices.ContainsFunc(spaced.rows[len(spaced.rows)-1].Cells, startsWithDigit) {
		l = spaced
	}
	if l.divided >= most {
		p.warn(l.rows[0].Line, "%s looks like columns, but whole lines are the keys; choose one with --column, or confirm with --key-format text", showRow(l.rows[0]))
	}
	return lines(s, p)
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

// lines takes whole lines for the values.
func lines(s *textio.Scanner, p *parser) error {
	o, sample := p.o, s.SampleLines()
	p.wholeLines = true
	allQuoted := !slices.ContainsFunc(sample, func(line textio.Line) bool { return !inQuotes(line.Text) })
	// A spreadsheet quotes all cells, or those with a delimiter or quote in them.
	valueOf := func(line textio.Line) value {
		if text := line.Text; o.Format != Text && inQuotes(text) && (allQuoted || strings.ContainsAny(text[1:len(text)-1], `,;"`)) {
			line.Text = textio.Trim(strings.ReplaceAll(text[1:len(text)-1], `""`, `"`))
		}
		return value{text: line.Text, line: line.Number}
	}
	var start, unmarked []value
	for _, line := range sample {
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
		p.Headers = textBeforeNumbers(start)
		if p.Headers > 0 {
			lastHeader = start[p.Headers-1].line
		} else if looksTitled(start) {
			return textio.Errorf(start[0].line, "%s may be a title; use --skip %d to drop it, or --skip 0 to keep it as a key", quote(start[0].text), start[0].line)
		}
	}
	return each(s.NextLine, func(line textio.Line) error {
		if v := valueOf(line); v.text != "" && v.line > lastHeader {
			return p.take(v)
		}
		return nil
	})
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
