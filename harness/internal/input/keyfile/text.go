package keyfile

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// A value is one cell or line.
type value struct {
	text string
	line int
}

// A source yields the values of a file, and io.EOF at the end.
type source func() (value, error)

// headerRows is how far into a file its title and header may reach.
const headerRows = 200

func readText(r io.Reader, o Options, c *collector) error {
	text, err := textio.Decode(r, o.Encoding)
	if err != nil {
		return err
	}
	s := &scanner{in: text.Reader, inline: o.Comment}
	if o.Comment != "" {
		s.comment = func(line string) bool { return strings.HasPrefix(line, o.Comment) }
	}
	next, err := values(s, o, c)
	var start []value
	for err == nil && len(start) < sampleSize {
		var v value
		if v, err = next(); err == nil {
			start = append(start, v)
		}
	}
	p := newParser(start, o, text.Decoded, c)
	for _, v := range start {
		if err := p.add(v); err != nil {
			return err
		}
	}
	for err == nil {
		var v value
		if v, err = next(); err == nil {
			err = p.add(v)
		}
	}
	if c.Comments = s.comments; !errors.Is(err, io.EOF) {
		return err
	}
	return p.finish()
}

// values finds the form of a text: JSON Lines, a table or a list.
func values(s *scanner, o Options, c *collector) (source, error) {
	for range o.Skip {
		if _, err := s.rawLine(); err != nil {
			return nil, err
		}
	}
	first, _, err := s.peek()
	if err == nil {
		err = s.more() // so that a whole block is there to judge by
	}
	if first == "" || err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if o.Format == Text && o.Column == "" {
		return lines(s, o, c)
	}
	if err := refuseForeign(s.block[:min(len(s.block), 4096)], foreignTexts); err != nil {
		return nil, err
	}
	if o.Separator != 0 {
		return column(s, layoutBy(s, o.Separator), o, c)
	}
	if isJSONObject(first) {
		return jsonLines(s, o.Column, c)
	}
	if o.Column != "" {
		return column(s, layoutFor(s, o.Column), o, c)
	}
	l, spaced := layouts(s)[0], layoutBy(s, spaces)
	if l.alike >= 0.8 {
		return column(s, l, o, c)
	}
	if spaced.alike >= 0.8 && slices.ContainsFunc(spaced.rows[len(spaced.rows)-1].cells, func(cell string) bool { return cell != "" && isDigit(cell[0]) }) {
		l = spaced
	}
	if l.divided >= 0.8 {
		c.warn(l.rows[0].line, "%v looks like columns, but whole lines are the keys; choose one with --column, or confirm with --key-format text", l.rows[0])
	}
	return lines(s, o, c)
}

// lines yields whole lines.
func lines(s *scanner, o Options, c *collector) (source, error) {
	if o.Format == Text {
		return s.nextLine, nil
	}
	quoted := !slices.ContainsFunc(firstLines(s.ahead().nextLine), func(v value) bool {
		_, ok := textio.Unquote(v.text)
		return !ok
	})
	unquoting := func(s *scanner) source {
		return func() (value, error) {
			for {
				v, err := s.nextLine()
				// A spreadsheet quotes all cells, or those with a delimiter or quote in them.
				if inner, ok := textio.Unquote(v.text); ok && (quoted || strings.ContainsAny(inner, `,;"`)) {
					v.text = textio.Trim(inner)
				}
				if v.text != "" || err != nil {
					return v, err
				}
			}
		}
	}
	if s.comment == nil { // among numbers a comment is no key
		ahead := s.ahead()
		ahead.comment = marked
		if rest := firstLines(unquoting(ahead)); mostly(rest[textBeforeNumbers(rest):], looksNumeric) {
			s.comment = marked
		}
	}
	next := unquoting(s)
	if o.Skip >= 0 || o.Format != Auto {
		return next, nil
	}
	start := firstLines(unquoting(s.ahead()))
	if c.Headers = textBeforeNumbers(start); c.Headers == 0 && looksTitled(start) {
		return nil, textio.Errorf(start[0].line, "%s may be a title; use --skip %d to drop it, or --skip 0 to keep it as a key", quote(start[0].text), start[0].line)
	}
	for range c.Headers {
		if _, err := next(); err != nil {
			return nil, err
		}
	}
	return next, nil
}

func firstLines(next source) (start []value) {
	for v, err := next(); err == nil && len(start) < sampleSize; v, err = next() {
		start = append(start, v)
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
	prose := n <= 20 || mostly(start[:n], func(text string) bool { return strings.Contains(text, " ") })
	if 5*len(words) > len(start)-n || !prose {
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
