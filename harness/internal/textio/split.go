package textio

import (
	"bufio"
	"cmp"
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
	NoSeparator = ""  // a record is one field
	Spaces      = " " // any run of spaces and tabs
)

// A Division says how a record divides into cells.
type Division struct {
	Separator string
	// Literal makes a quote a character like any other.
	Literal bool
	// Divide, unless nil, takes the place of both. It gets a whole line, and returns nil for one that is no row.
	Divide func(line string) []string
}

// A Scanner divides text into lines or records, which are parts of a block and cost no
// allocation. A copy that reads no more looks ahead.
type Scanner struct {
	in    *bufio.Reader
	fault error  // that ended the reading
	block string // whole lines, not yet scanned
	line  int    // how many came before them

	Division
	// Comment reports whether a line is one. Inline, after a space, starts one within a line.
	Comment  func(line string) bool
	Inline   string
	Comments int
	cells    []string

	// Declared is the separator that the file's first line gave in Excel's way.
	Declared string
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
		s.Declared, s.block, s.line = m[1], s.block[len(m[0]):], 1
	}
	return s, nil
}

// Split returns the cells of one line, or none if a quote is left open.
func (d Division) Split(line string) []string {
	s := Scanner{fault: io.EOF, block: line, Division: d}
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

// SampleSize is how many lines or rows a file's form is judged by.
const SampleSize = 2000

// SampleLines returns the next lines, and stays before them.
func (s *Scanner) SampleLines() (lines []Line) {
	ahead := s.Ahead()
	for line, err := ahead.NextLine(); err == nil && len(lines) < SampleSize; line, err = ahead.NextLine() {
		lines = append(lines, line)
	}
	return lines
}

// SampleRows is the same for rows. It goes on past a row that cannot be read, and returns the first such fault. To stop
// there would hide the evidence for this division, and let a wrong one win that happens to meet no fault.
func (s *Scanner) SampleRows() (rows []Row, fault error) {
	const mostFaults = 20 // each may have read to the end of the block
	ahead := s.Ahead()
	for faults := 0; len(rows) < SampleSize && faults < mostFaults; {
		row, err := ahead.NextRow()
		switch {
		case errors.Is(err, io.EOF):
			return rows, fault
		case err == nil:
			rows = append(rows, row)
			continue
		}
		fault = cmp.Or(fault, err)
		faults++
		_, ahead.block, _ = strings.Cut(ahead.block, "\n")
	}
	return rows, fault
}

// Trim removes spaces, and the invisible marks that joining files, pasting
// and DOS leave, from around a value.
func Trim(s string) string {
	if visible := func(b byte) bool { return b > ' ' && b < 0x7f }; s == "" || visible(s[0]) && visible(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == 0x1a })
}
