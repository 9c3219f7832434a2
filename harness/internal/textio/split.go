package textio

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"strings"
	"unicode"
)

// blockBytes is how much text is read at once. A file's form is judged by the first block.
const blockBytes = 256 << 10

// Two separators are special.
const (
	NoSeparator = 0   // a record is one field; text has no zero byte
	Spaces      = ' ' // any run of spaces and tabs
)

// A Scanner divides text into lines or records, which are parts of a block and cost no
// allocation. A copy that reads no more looks ahead.
type Scanner struct {
	in    *bufio.Reader
	fault error  // that ended the reading
	block string // whole lines, not yet scanned
	line  int    // how many came before them

	Separator byte
	// Comment reports whether a line is one. Inline, after a space, starts one within a line.
	Comment  func(line string) bool
	Inline   string
	Comments int
	cells    []string

	// Declared is the separator that the file's first line gave in Excel's way, or 0.
	Declared byte
	// Decoded says that the file was not UTF-8. Bytes that made no sense have become U+FFFD.
	Decoded bool
}

var declaration = regexp.MustCompile(`^ *"?sep=(.)"? *\n`)

func newScanner(in *bufio.Reader, decoded bool) (*Scanner, error) {
	s := &Scanner{in: in, Decoded: decoded}
	if err := s.more(); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if m := declaration.FindStringSubmatch(s.block); m != nil {
		s.Declared, s.block, s.line = m[1][0], s.block[len(m[0]):], 1
	}
	return s, nil
}

// Split returns the cells of one line, or none if a quote is left open.
func Split(line string, separator byte) []string {
	s := Scanner{fault: io.EOF, block: line, Separator: separator}
	r, _ := s.NextRow()
	return r.Cells
}

// Rest is what is left of the block.
func (s *Scanner) Rest() string { return s.block }

// Ahead returns a scanner of what is left of the block.
func (s Scanner) Ahead() *Scanner {
	s.in, s.fault, s.cells = nil, io.EOF, nil
	return &s
}

// ErrBinary is the error for a file that holds a zero byte.
var ErrBinary = errors.New("it holds binary data, not text")

// more adds a block of whole lines, which end in \n whatever the file's do, or returns io.EOF.
func (s *Scanner) more() error {
	if s.fault != nil {
		return s.fault
	}
	var b strings.Builder
	b.Grow(blockBytes + 256)
	_, s.fault = io.CopyN(&b, s.in, blockBytes)
	length := b.Len() - strings.LastIndexAny(b.String(), "\r\n") - 1
	for s.fault == nil && length <= MaxLine { // finish the last line
		var next byte
		next, s.fault = s.in.ReadByte()
		if s.fault != nil {
			break
		}
		b.WriteByte(next)
		if next != '\r' && next != '\n' {
			length++
		} else if following, _ := s.in.Peek(1); next == '\n' || string(following) != "\n" {
			break
		}
	}
	text, _, binary := strings.Cut(b.String(), "\x00")
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	lastLine := func() int { return s.line + strings.Count(s.block+text, "\n") + 1 }
	switch {
	case binary:
		s.fault = Errorf(lastLine(), "%w", ErrBinary)
	case length > MaxLine:
		s.fault = Errorf(lastLine(), "it is longer than the limit of 16 MiB; check that this is the right file and that its lines end")
	case text != "" && (s.fault == nil || errors.Is(s.fault, io.EOF)):
		s.block += text
		return nil
	}
	return s.fault
}

// Skip passes the first lines of the file.
func (s *Scanner) Skip(lines int) {
	for ; s.line < lines && (s.block != "" || s.more() == nil); s.line++ {
		_, s.block, _ = strings.Cut(s.block, "\n")
	}
}

// SkipComments passes all that comes before the next line of data, and leaves much of a block to judge the rest by.
func (s *Scanner) SkipComments() {
	if _, _, err := s.peek(); err == nil && len(s.block) < blockBytes/2 {
		_ = s.more() // a failure will show when the block has been read
	}
}

// A Line is trimmed, and has its number.
type Line struct {
	Text   string
	Number int
}

// peek returns the next line that is not blank or a comment, trimmed, and stays before it.
func (s *Scanner) peek() (line, after string, err error) {
	for ; ; s.block, s.line = after, s.line+1 {
		if s.block == "" {
			if err := s.more(); err != nil {
				return "", "", err
			}
		}
		line, after, _ = strings.Cut(s.block, "\n")
		line = Trim(line)
		if line == "" {
			continue
		}
		if s.Comment == nil || !s.Comment(line) {
			return line, after, nil
		}
		s.Comments++
	}
}

// NextLine returns the next line that is not blank or a comment.
func (s *Scanner) NextLine() (Line, error) {
	line, after, err := s.peek()
	if err != nil {
		return Line{}, err
	}
	s.block, s.line = after, s.line+1
	if at := s.inlineComment(line, len(line), false); at >= 0 {
		line = Trim(line[:at])
	}
	return Line{line, s.line}, nil
}

// inlineComment returns where one starts in text, no later than end, or -1.
func (s *Scanner) inlineComment(text string, end int, afterSpace bool) int {
	for at := 0; s.Inline != "" && at <= end && at < len(text); at++ {
		if afterSpace && strings.HasPrefix(text[at:], s.Inline) {
			return at
		}
		afterSpace = text[at] == ' ' || text[at] == '\t'
	}
	return -1
}

// A Row is a record: its trimmed cells, and the line where it starts.
type Row struct {
	Cells []string
	Line  int
}

// Cell is empty beyond the row's end.
func (r Row) Cell(i int) string {
	if i < len(r.Cells) {
		return r.Cells[i]
	}
	return ""
}

// Width leaves out empty cells at the end.
func (r Row) Width() int {
	n := len(r.Cells)
	for n > 0 && r.Cells[n-1] == "" {
		n--
	}
	return n
}

// NextRow returns the next record that is not blank. Its cells hold until the next call, or for good when looking ahead.
func (s *Scanner) NextRow() (Row, error) {
	for {
		if _, _, err := s.peek(); err != nil {
			return Row{}, err
		}
		s.line++
		r := Row{s.cells[:0], s.line}
		for more := true; more; {
			cell, err := s.field()
			if err != nil {
				return Row{Line: r.Line}, err
			}
			r.Cells = append(r.Cells, Trim(cell))
			more = s.block != "" && s.block[0] != '\n'
			s.block = s.block[min(len(s.block), 1):]
		}
		if s.in != nil {
			s.cells = r.Cells
		}
		if s.Separator == Spaces {
			r.Cells = r.Cells[:max(r.Width(), 1)] // spaces at the end of a line divide nothing
		}
		if r.Width() > 0 {
			return r, nil
		}
	}
}

func (s *Scanner) ends(b byte) bool {
	return b == '\n' || b == s.Separator || b == '\t' && s.Separator == Spaces
}

// field scans one field, up to the byte that ends it.
func (s *Scanner) field() (string, error) {
	for s.block != "" && (s.block[0] == ' ' || s.block[0] == '\t' && s.Separator != '\t') {
		s.block = s.block[1:]
	}
	if strings.HasPrefix(s.block, `"`) {
		if cell, ok, err := s.quoted(); ok || err != nil {
			return cell, err
		}
	}
	end := 0
	for end < len(s.block) && !s.ends(s.block[end]) {
		end++
	}
	cell := s.block[:end]
	if at := s.inlineComment(s.block, end, s.Separator == Spaces); at >= 0 {
		line, _, _ := strings.Cut(s.block, "\n")
		cell, end = cell[:at], len(line)
	}
	s.block = s.block[end:]
	return cell, nil
}

// quoted scans a field in quotes, as RFC 4180 has it. Within one line it forgives quotes
// that were not doubled. It reports false if the opening quote is only a character.
func (s *Scanner) quoted() (cell string, ok bool, err error) {
	// Without a bound on the quotes after a stray one, a long line would take quadratic time.
	const mostStrays = 16
	bare := s.Separator == '\t' || s.Separator == Spaces // such files seldom quote
	strays, breaks, tabs := 0, 0, false
	for i := 1; i < MaxLine && strays <= mostStrays && (i < len(s.block) || s.more() == nil); i++ {
		rest := s.block[i+1:]
		switch b := s.block[i]; {
		case b == '\n':
			breaks++
		case b == '\t':
			tabs = true
		case b != '"':
		case strings.HasPrefix(rest, `"`):
			strays += min(strays, 1)
			i++
		default:
			if s.Separator != Spaces {
				rest = strings.TrimLeft(rest, " \u00a0\x1a")
			}
			if s.Inline != "" && strings.HasPrefix(rest, s.Inline) && s.block[i+1] == ' ' {
				comment, _, _ := strings.Cut(rest, "\n")
				rest = rest[len(comment):]
			}
			if rest == "" || s.ends(rest[0]) {
				cell, s.block, s.line = strings.ReplaceAll(s.block[1:i], `""`, `"`), rest, s.line+breaks
				return cell, true, nil
			}
			if breaks > 0 && !bare {
				return "", false, Errorf(s.line, "%w", ErrUnclosed)
			}
			strays++
		}
		if breaks > 0 && (strays > 0 || s.Separator == Spaces || bare && tabs) {
			return "", false, nil
		}
	}
	switch {
	case s.fault != nil && !errors.Is(s.fault, io.EOF):
		return "", false, s.fault
	case bare || strays > 0:
		return "", false, nil
	}
	return "", false, Errorf(s.line, "%w", ErrUnclosed)
}

// ErrUnclosed is the error of a quote that has no end.
var ErrUnclosed = errors.New("a quote opens here and is not closed; close or remove it")

// SampleSize is how many lines or rows a file's form is judged by.
const SampleSize = 2000

// SampleLines returns the next lines, and stays before them.
func (s *Scanner) SampleLines() []Line { return sample(s.Ahead().NextLine) }

// SampleRows is the same for rows, as far as they can be read.
func (s *Scanner) SampleRows() []Row { return sample(s.Ahead().NextRow) }

func sample[T any](next func() (T, error)) (items []T) {
	for item, err := next(); err == nil && len(items) < SampleSize; item, err = next() {
		items = append(items, item)
	}
	return items
}

// Trim removes spaces, and the invisible marks that joining files, pasting
// and DOS leave, from around a value.
func Trim(s string) string {
	if visible := func(b byte) bool { return b > ' ' && b < 0x7f }; s == "" || visible(s[0]) && visible(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == 0x1a })
}
