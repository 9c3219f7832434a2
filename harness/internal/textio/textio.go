// Package textio reads text as editors and spreadsheets save it.
package textio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// MaxLine is the longest line, in bytes of UTF-8.
const MaxLine = 16 << 20

// sampleBytes is how much of a file its form is judged by.
const sampleBytes = 128 << 10

// A LineError is a fault at a line of a file.
type LineError struct {
	Line    int
	Problem string
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Problem) }

// Errorf returns a LineError.
func Errorf(line int, format string, args ...any) error {
	return &LineError{line, fmt.Sprintf(format, args...)}
}

// Encoding returns the encoding with a name such as "windows-1252".
func Encoding(name string) (encoding.Encoding, error) {
	e, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("unknown encoding %q; use a name such as windows-1252, shift_jis or utf-16le", name)
	}
	return e, nil
}

// A Text is a stream of UTF-8 with no byte-order mark, whose lines end in \n
// and are at most MaxLine long. Bytes that are not UTF-8 pass through.
type Text struct {
	*bufio.Reader
	// Sample is the first whole lines.
	Sample []byte
	// Decoded is whether it was in another encoding. Bytes that made no sense in
	// that one have become U+FFFD.
	Decoded bool
}

// Decode reads r in the encoding that its first bytes show, or else in
// fallback, which may be nil for UTF-8.
func Decode(r io.Reader, fallback encoding.Encoding) (*Text, error) {
	raw := bufio.NewReader(r)
	start, err := raw.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	var decoded io.Reader = raw
	if bytes.HasPrefix(start, []byte("\xef\xbb\xbf")) {
		_, _ = raw.Discard(3) // cannot fail after Peek
	} else if e := detect(start); e != nil {
		decoded = transform.NewReader(raw, e.NewDecoder())
	} else if fallback != nil && fallback != unicode.UTF8 {
		decoded = transform.NewReader(raw, fallback.NewDecoder())
	}
	t := &Text{Reader: bufio.NewReaderSize(&lineReader{r: decoded}, sampleBytes), Decoded: decoded != raw}
	sample, err := t.Peek(sampleBytes)
	if err == nil {
		sample = sample[:bytes.LastIndexByte(sample, '\n')+1]
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	t.Sample = bytes.Clone(sample)
	return t, nil
}

func detect(start []byte) encoding.Encoding {
	for _, marked := range []struct {
		mark string
		encoding.Encoding
	}{
		{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)},
		{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM)},
		{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)},
		{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM)},
	} {
		if bytes.HasPrefix(start, []byte(marked.mark)) {
			return marked.Encoding
		}
	}
	// Unmarked UTF-16 of mostly Latin text has a zero in every second byte only.
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	for side, order := range []unicode.Endianness{unicode.BigEndian, unicode.LittleEndian} {
		if zeros[side] > len(start)/4 && zeros[1-side] == 0 {
			return unicode.UTF16(order, unicode.IgnoreBOM)
		}
	}
	return nil
}

// ErrBinary is the error for a file that holds a zero byte.
var ErrBinary = errors.New("it holds binary data, not text")

// lineReader turns \r\n and \r into \n, and refuses long lines and zero bytes.
type lineReader struct {
	r             io.Reader
	lines, length int
	afterCR       bool
	err           error
}

func (l *lineReader) Read(p []byte) (int, error) {
	if l.err != nil {
		return 0, l.err
	}
	n, err := l.r.Read(p)
	if read := p[:n]; !l.afterCR && l.length+n <= MaxLine && bytes.IndexByte(read, '\r') < 0 && bytes.IndexByte(read, 0) < 0 {
		if last := bytes.LastIndexByte(read, '\n'); last >= 0 { // the usual text needs only counting
			l.lines, l.length = l.lines+bytes.Count(read, []byte("\n")), -last-1
		}
		l.length += n
		return n, err
	}
	out := p[:0]
	for _, b := range p[:n] {
		skip := b == '\n' && l.afterCR
		l.afterCR = b == '\r'
		switch {
		case skip:
			continue
		case b == '\r' || b == '\n':
			b, l.length = '\n', 0
			l.lines++
		case b == 0:
			l.err = fmt.Errorf("line %d: %w", l.lines+1, ErrBinary)
		default:
			if l.length++; l.length > MaxLine {
				l.err = Errorf(l.lines+1, "it is longer than the limit of 16 MiB; check that this is the right file and that its lines end")
			}
		}
		if l.err != nil {
			return len(out), l.err
		}
		out = append(out, b)
	}
	return len(out), err
}
