// Package textio reads text as editors and spreadsheets save it, in three stages: Unpack
// undoes any compression, Decode the encoding, and a Scanner splits lines and rows.
package textio

import (
	"bufio"
	"bytes"
	"cmp"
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

// Errorf returns a fault at a line of a file.
func Errorf(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %w", line, fmt.Errorf(format, args...))
}

// Encoding returns the encoding with a name such as "windows-1252".
func Encoding(name string) (encoding.Encoding, error) {
	e, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("unknown encoding %q; use a name such as windows-1252, shift_jis or utf-16le", name)
	}
	return e, nil
}

// Decode reads in, in the encoding that its first bytes show, or else in fallback, which
// may be nil for UTF-8. The text has no byte-order mark. Bytes that are not UTF-8 pass through.
func Decode(in *bufio.Reader, fallback encoding.Encoding) (*Scanner, error) {
	start, _ := in.Peek(512) // a failure will show in the next read
	var decoded io.Reader = in
	if bytes.HasPrefix(start, []byte("\xef\xbb\xbf")) {
		_, _ = in.Discard(3) // cannot fail after Peek
	} else if e := cmp.Or(detect(start), fallback); e != nil && e != unicode.UTF8 {
		decoded = transform.NewReader(in, e.NewDecoder())
	}
	return newScanner(bufio.NewReader(decoded), decoded != in)
}

func detect(start []byte) encoding.Encoding {
	// These take a mark of either byte order, and refuse text that has none.
	for _, marked := range []encoding.Encoding{utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM), unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM)} {
		if _, err := marked.NewDecoder().Bytes(start); err == nil {
			return marked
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
