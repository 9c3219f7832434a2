package keyfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// A source yields the values of a file, and io.EOF at the end.
type source func() (value, error)

// headerRows is how far into a file its title and header may reach.
const headerRows = 20

func readText(r io.Reader, o Options, c *collector) error {
	text, err := textio.Decode(r, o.Encoding)
	if err != nil {
		return err
	}
	c.decoded = text.Decoded
	for range o.Skip {
		if _, err := text.ReadSlice('\n'); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		_, text.Sample, _ = bytes.Cut(text.Sample, []byte("\n"))
	}
	// Put back as blank lines, so that line numbers stay true.
	in := io.MultiReader(io.LimitReader(newlines{}, int64(max(o.Skip, 0))), text)

	var next source
	if layout := text.Layout(); o.Column != "" || o.Format != Text && layout.Share >= 0.8 {
		next, err = column(textio.NewTable(in, layout.Delimiter), layout, o, c)
	} else {
		next, err = lines(in, text.Sample, o, c)
	}
	for err == nil {
		var v value
		if v, err = next(); err == nil {
			err = c.add(v)
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	return c.finish()
}

type newlines struct{}

func (newlines) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = '\n'
	}
	return len(p), nil
}

// lines yields each line that is not blank.
func lines(r io.Reader, sample []byte, o Options, c *collector) (source, error) {
	in, line := bufio.NewReaderSize(r, 2*textio.MaxLine), 0
	quoted := o.Format != Text && allQuoted(sample)
	next := func() (value, error) {
		for {
			b, err := in.ReadSlice('\n')
			if err != nil && (len(b) == 0 || !errors.Is(err, io.EOF)) {
				return value{}, err
			}
			line++
			s := textio.Trim(string(b))
			// A spreadsheet quotes all cells, or those with a delimiter or quote in them.
			if inner, ok := textio.Unquote(s); ok && (quoted || o.Format != Text && strings.ContainsAny(inner, `,;"`)) {
				s = textio.Trim(inner)
			}
			if s != "" {
				return value{s, line}, nil
			}
		}
	}
	if o.Skip >= 0 || o.Format != Auto {
		return next, nil
	}
	start, err := take(next, 5*headerRows)
	if err != nil {
		return nil, err
	}
	if c.Headers = textBeforeNumbers(start); c.Headers == 0 && looksTitled(start) {
		return nil, textio.Errorf(start[0].line, "%s may be a title; use --skip %d to drop it, or --skip 0 to keep it as a key", quote(start[0].text), start[0].line)
	}
	return replay(start[c.Headers:], next), nil
}

func allQuoted(sample []byte) bool {
	for line := range strings.Lines(string(sample)) {
		if _, ok := textio.Unquote(textio.Trim(line)); !ok && textio.Trim(line) != "" {
			return false
		}
	}
	return true
}

// take reads up to n items ahead.
func take[T any](next func() (T, error), n int) ([]T, error) {
	var items []T
	for len(items) < n {
		item, err := next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

// replay yields what take read, and then the rest.
func replay[T any](items []T, next func() (T, error)) func() (T, error) {
	return func() (T, error) {
		if len(items) == 0 {
			return next()
		}
		item := items[0]
		items = items[1:]
		return item, nil
	}
}

// textBeforeNumbers returns how many values at the start are text, if what follows
// is more, and nearly all numbers. Such text is a title or header.
func textBeforeNumbers(start []value) int {
	numeric := func(v value) bool { return isNumeric(v.text) }
	n := slices.IndexFunc(start, numeric)
	if n <= 0 || n > headerRows || len(start) <= 2*n || 5*len(slices.DeleteFunc(slices.Clone(start[n:]), numeric)) > len(start)-n {
		return 0
	}
	return n
}

// looksTitled reports whether the first of some words stands apart from the
// rest: by being the only phrase, or by the only blank line.
func looksTitled(start []value) bool {
	const enough = 5
	if len(start) < enough || isNumeric(start[0].text) {
		return false
	}
	phrase := func(v value) bool { return strings.Contains(v.text, " ") }
	first, rest := start[0], start[1:]
	return phrase(first) && !slices.ContainsFunc(rest, phrase) ||
		rest[0].line > first.line+1 && rest[len(rest)-1].line-rest[0].line == len(rest)-1
}
