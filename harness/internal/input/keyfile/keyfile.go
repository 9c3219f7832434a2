// Package keyfile reads users' keys from the files that they have.
package keyfile

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/sstperf/sstperf/harness/internal/textio"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// Formats of a key file.
const (
	// Auto takes whole numbers as they are and hashes other text.
	Auto = "auto"
	// Text hashes every value, and takes a line as it stands, delimiters and all.
	Text = "text"
	// Hex takes every value as up to 16 hexadecimal digits.
	Hex = "hex"
	// SOSD is a little-endian uint64 count, then that many uint64 keys.
	SOSD = "sosd"
)

// Formats lists the formats.
var Formats = []string{Auto, Text, Hex, SOSD}

// BytesPerKey is the most memory that reading takes for each distinct key.
const BytesPerKey = 80

// BytesPerRequest is the same for each value, with Options.Order.
const BytesPerRequest = 12

// Options says how to read a file.
type Options struct {
	Format string
	// Column is a column's name, or its number from 1. Empty means whole lines.
	Column string
	// Skip is how many lines come before the keys, or -1 to look for a header.
	Skip int
	// Encoding is that of text with no byte-order mark; nil for UTF-8.
	Encoding encoding.Encoding
	// Size is that of the file, or 0 if it is not known.
	Size int64
	// Order keeps the place of every value, as a trace needs.
	Order bool
	// Room says if so many keys, and with Order so many requests, are too many.
	Room func(keys int, requests int64) error
}

// Keys is what a file held.
type Keys struct {
	// List has the distinct keys in order of first appearance.
	List []uint64
	// Order has the place in List of each value, with Options.Order.
	Order []uint32
	// Numbers and Texts count the keys of each kind; Repeats and Blanks, the
	// values and empty cells that were dropped.
	Numbers, Texts, Repeats, Blanks int
	// Headers is how many rows were taken for a title or header.
	Headers int
	first   string
	oddLine int // the first text among numbers
}

// String is the one line that says what was read.
func (k *Keys) String() string {
	kind := "whole numbers"
	switch {
	case k.Numbers == 0:
		kind = "text, hashed to 64 bits"
	case k.Texts > 0:
		kind = fmt.Sprintf("%s, and %s hashed from text", units.Plural(k.Numbers, "whole number"), units.Count(k.Texts))
		if k.Texts < k.Numbers {
			kind += fmt.Sprintf(" starting at line %d", k.oddLine)
		}
	}
	parts := []string{fmt.Sprintf("%s (%s), first %s", units.Plural(len(k.List), "key"), kind, quote(k.first)), units.Plural(k.Repeats, "repeat") + " dropped"}
	if k.Order != nil {
		parts = []string{units.Plural(len(k.Order), "request") + " for " + parts[0]}
	}
	if k.Headers > 0 {
		parts = append(parts, units.Plural(k.Headers, "header row")+" skipped")
	}
	if k.Blanks > 0 {
		parts = append(parts, units.Plural(k.Blanks, "empty cell")+" skipped")
	}
	return strings.Join(parts, "; ")
}

// quote shows a user's value in a message.
func quote(s string) string {
	const most = 40
	if runes := []rune(s); len(runes) > most {
		s = string(runes[:most]) + "..."
	}
	return fmt.Sprintf("%q", s)
}

// Read reads the keys of r, which may be compressed with gzip.
func Read(r io.Reader, o Options) (*Keys, error) {
	c := newCollector(o)
	in, compressed, err := decompress(r)
	if compressed {
		o.Size = 0
	}
	if err == nil && o.Format == SOSD {
		err = readSOSD(in, o.Size, c)
	} else if err == nil {
		err = readText(in, o, c)
	}
	var corrupt flate.CorruptInputError
	switch {
	case compressed && (errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) || errors.As(err, &corrupt)):
		return nil, errors.New("the gzip data is cut short or damaged; copy or compress the file again")
	case errors.Is(err, textio.ErrBinary):
		return nil, fmt.Errorf("%w; use --key-format sosd for a SOSD file, or --encoding utf-16le; unpack any archive but gzip, and export a workbook as CSV", err)
	case err != nil:
		return nil, err
	case len(c.List) == 0:
		return nil, errors.New("it holds no keys; give one key a line")
	}
	return c.Keys, nil
}

func decompress(r io.Reader) (_ io.Reader, compressed bool, _ error) {
	in := bufio.NewReader(r)
	start, _ := in.Peek(in.Size()) // a failure will show in the next read
	if !bytes.HasPrefix(start, []byte("\x1f\x8b\x08")) || len(start) == in.Size() && !inflates(start) {
		return in, false, nil
	}
	unzipped, err := gzip.NewReader(in)
	return unzipped, true, err
}

// inflates tells the start of a gzip file from that of a SOSD file whose count,
// such as 559,903, happens to begin with the same three bytes.
func inflates(start []byte) bool {
	unzipped, err := gzip.NewReader(bytes.NewReader(start))
	if err == nil {
		_, err = io.Copy(io.Discard, unzipped)
	}
	return err == nil || errors.Is(err, io.ErrUnexpectedEOF) || !bytes.Equal(start[4:8], make([]byte, 4))
}
