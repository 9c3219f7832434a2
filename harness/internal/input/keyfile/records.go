package keyfile

import (
	"bufio"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// blockBytes is how much text is read at once. A file's form is judged by the first block.
const blockBytes = 256 << 10

// Two separators are special.
const (
	noSeparator = 0   // a record is one field; text has no zero byte
	spaces      = ' ' // any run of spaces and tabs
)

// A scanner divides text into lines or records, which are parts of a block and cost no
// allocation. A copy with no reader looks ahead.
type scanner struct {
	in    *bufio.Reader
	block string // whole lines, not yet scanned
	line  int    // how many came before them

	separator byte
	// comment reports whether a line is one. inline, after a space, starts one within a line.
	comment  func(line string) bool
	inline   string
	comments int
	cells    []string
}

// ahead returns a scanner of what is left of the block.
func (s scanner) ahead() *scanner {
	s.in, s.cells = nil, nil
	return &s
}

// more adds a block, or returns io.EOF.
func (s *scanner) more() error {
	if s.in == nil {
		return io.EOF
	}
	var b strings.Builder
	b.Grow(len(s.block) + blockBytes + 256)
	b.WriteString(s.block)
	n, err := io.CopyN(&b, s.in, blockBytes)
	if err == nil {
		var rest string
		rest, err = s.in.ReadString('\n')
		b.WriteString(rest)
	}
	if s.block = b.String(); n > 0 && errors.Is(err, io.EOF) {
		s.in, err = nil, nil
	}
	return err
}

// rawLine returns the next line, blank or not.
func (s *scanner) rawLine() (line string, err error) {
	if s.block == "" {
		if err := s.more(); err != nil {
			return "", err
		}
	}
	s.line++
	line, s.block, _ = strings.Cut(s.block, "\n")
	return line, nil
}

// peek returns the next line that is not blank or a comment, trimmed, and stays before it.
func (s *scanner) peek() (line, after string, err error) {
	for ; ; s.block, s.line = after, s.line+1 {
		if s.block == "" {
			if err := s.more(); err != nil {
				return "", "", err
			}
		}
		line, after, _ = strings.Cut(s.block, "\n")
		if line = textio.Trim(line); line == "" {
			continue
		}
		if s.comment == nil || !s.comment(line) {
			return line, after, nil
		}
		s.comments++
	}
}

// nextLine returns the next line that is not blank or a comment.
func (s *scanner) nextLine() (value, error) {
	line, after, err := s.peek()
	if err != nil {
		return value{}, err
	}
	s.block, s.line = after, s.line+1
	return value{s.cutInline(line), s.line}, nil
}

func (s *scanner) cutInline(text string) string {
	for at := 1; s.inline != "" && at < len(text); at++ {
		if (text[at-1] == ' ' || text[at-1] == '\t') && strings.HasPrefix(text[at:], s.inline) {
			return textio.Trim(text[:at])
		}
	}
	return text
}

// A row is a record: its trimmed cells, and the line where it starts.
type row struct {
	cells []string
	line  int
}

func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// width leaves out empty cells at the end.
func (r row) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

func (r row) String() string { return quote(strings.Join(r.cells[:r.width()], ", ")) }

// nextRow returns the next record that is not blank. Its cells hold until the next call.
func (s *scanner) nextRow() (row, error) {
	for {
		if _, _, err := s.peek(); err != nil {
			return row{}, err
		}
		s.line++
		r := row{s.cells[:0], s.line}
		for last := false; !last; {
			cell, err := s.field()
			if err != nil {
				return row{}, err
			}
			r.cells = append(r.cells, textio.Trim(cell))
			if s.separator == spaces {
				s.block = strings.TrimLeft(s.block, " \t")
			}
			if s.separator == spaces && s.inline != "" && strings.HasPrefix(s.block, s.inline) {
				_, s.block, _ = strings.Cut(s.block, "\n")
				break
			}
			if last = s.block == "" || s.block[0] == '\n'; s.block != "" && (last || s.separator != spaces) {
				s.block = s.block[1:]
			}
		}
		if s.cells = r.cells; s.separator == spaces {
			r.cells = r.cells[:max(r.width(), 1)] // other kinds of space may end the line
		}
		hint := r.line == 1 && strings.HasPrefix(r.cells[0], "sep=") && len(r.cells) <= 2 // Excel's
		if !hint && r.width() > 0 {
			return r, nil
		}
	}
}

func (s *scanner) ends(b byte) bool {
	return b == '\n' || b == s.separator || b == '\t' && s.separator == spaces
}

// field scans one field, up to the byte that ends it.
func (s *scanner) field() (string, error) {
	for s.block != "" && (s.block[0] == ' ' || s.block[0] == '\t' && s.separator != '\t') {
		s.block = s.block[1:]
	}
	if strings.HasPrefix(s.block, `"`) {
		if cell, ok, err := s.quoted(); ok || err != nil {
			return cell, err
		}
	}
	text := s.block
	for end := range len(text) {
		if s.inline != "" && end > 0 && text[end-1] == ' ' && strings.HasPrefix(text[end:], s.inline) {
			comment, _, _ := strings.Cut(text[end:], "\n")
			s.block = text[end+len(comment):]
			return text[:end], nil
		}
		if s.ends(text[end]) {
			s.block = text[end:]
			return text[:end], nil
		}
	}
	s.block = ""
	return text, nil
}

// quoted scans a field in quotes, as RFC 4180 has it. Within one line it forgives quotes
// that were not doubled. It reports false if the opening quote is only a character.
func (s *scanner) quoted() (cell string, ok bool, err error) {
	bare := s.separator == '\t' || s.separator == spaces // such files seldom quote
	stray, breaks, tabs := false, 0, false
	forgiven := 16 // quotes after a stray one; without a bound, a long line would take quadratic time
	for i := 1; i < textio.MaxLine; i++ {
		if i >= len(s.block) {
			if err := s.more(); errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return "", false, err
			}
		}
		switch rest := s.block[i+1:]; s.block[i] {
		case '\n':
			breaks++
		case '\t':
			tabs = true
		case '"':
			if stray {
				if forgiven--; forgiven < 0 {
					return "", false, nil
				}
			}
			if strings.HasPrefix(rest, `"`) {
				i++
				continue
			}
			if s.separator != spaces {
				rest = strings.TrimLeft(rest, " \u00a0\x1a")
			}
			if rest == "" || s.ends(rest[0]) {
				cell, s.block, s.line = strings.ReplaceAll(s.block[1:i], `""`, `"`), rest, s.line+breaks
				return cell, true, nil
			}
			if breaks > 0 && !bare {
				return "", false, s.unclosed()
			}
			stray = true
		}
		if breaks > 0 && (stray || s.separator == spaces || bare && tabs) {
			return "", false, nil
		}
	}
	if bare || stray {
		return "", false, nil
	}
	return "", false, s.unclosed()
}

func (s *scanner) unclosed() error {
	return textio.Errorf(s.line, "a quote opens here and is not closed; close or remove it")
}

// sampleSize is how many lines or rows a file's form is judged by.
const sampleSize = 2000

// sample returns the first rows, as far as they can be read.
func (s *scanner) sample() (rows []row) {
	for ahead := s.ahead(); len(rows) < sampleSize; {
		r, err := ahead.nextRow()
		if err != nil {
			break
		}
		rows = append(rows, row{slices.Clone(r.cells), r.line})
	}
	return rows
}
