package keyfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/sstperf/sstperf/harness/internal/units"
)

// An array is the numbers of a binary file.
type array struct {
	count, width int
	kind         byte // numpy's: u, i or f
	bigEndian    bool
}

// formatOf lets a text stand beside a binary file.
func (o Options) formatOf(start []byte) string {
	const countBytes = 8 // of a SOSD file, of which one is always zero
	lacksCount := o.Format == SOSD && !slices.Contains(start[:min(len(start), countBytes)], 0)
	if o.OneOfTwo && (lacksCount || IsBinary(o.Format) && looksLikeText(start)) {
		return Auto
	}
	return o.Format
}

// looksLikeText wants no control characters, which a few dozen random bytes are all but sure to have.
func looksLikeText(start []byte) bool {
	isControl := func(b byte) bool { return b < ' ' && b != '\t' && b != '\n' && b != '\r' && b != 0x1a }
	return !slices.ContainsFunc(start[:min(len(start), 512)], isControl)
}

// readBare reads integers up to the end of the file.
func readBare(in *bufio.Reader, size int64, c *collector) error {
	const convincingBytes = 64
	width := 8
	if c.o.Format == Uint32 {
		width = 4
	}
	c.Preview.Format = fmt.Sprintf("bare little-endian integers of %d bits", 8*width)
	start, _ := in.Peek(512) // a failure will show in the next read
	if looksLikeText(start) && (len(start) >= convincingBytes || utf8.Valid(start) && bytes.HasSuffix(start, []byte("\n"))) {
		return errors.New("it is text, and not binary integers; leave out --key-format")
	}
	if size > 8 && mayBeSOSD(start, size) {
		c.Warnings = append(c.Warnings, "it starts with the number of keys that follow, which is read as a key; --key-format sosd takes it for a count")
	}
	keyOf := func(record []byte) uint64 {
		var word [8]byte
		copy(word[:], record)
		return binary.LittleEndian.Uint64(word[:])
	}
	cutShort := fmt.Errorf("its length is no multiple of %d bytes; check --key-format, or copy the file again", width)
	return records{width, keyOf, cutShort}.read(in, size, c)
}

// records are of one length, and go on to the end of the file. cutShort is the error for one that ends within a record.
type records struct {
	bytes    int
	keyOf    func(record []byte) uint64
	cutShort error
}

func (r records) read(in *bufio.Reader, size int64, c *collector) error {
	if err := c.room(0, size/int64(r.bytes)); err != nil {
		return err
	}
	for {
		record, err := take(in, r.bytes)
		switch {
		case errors.Is(err, io.EOF) && len(record) == 0:
			return nil
		case errors.Is(err, io.EOF):
			return r.cutShort
		case err != nil:
			return err
		}
		if err := c.push(entry{key: r.keyOf(record), number: true}); err != nil {
			return err
		}
	}
}

func readSOSD(in *bufio.Reader, size int64, c *collector) error {
	c.Preview.Format = "a SOSD file"
	start, _ := in.Peek(512) // a failure will show in the next read
	readsWithoutFlag := bytes.IndexByte(start, 0) < 0 || isOracle(start)
	header, err := take(in, 8)
	if err != nil {
		return errors.New("it is too short for the 8-byte count that starts a SOSD file")
	}
	count := binary.LittleEndian.Uint64(header)
	if count > math.MaxInt32 {
		fix := binaryFix
		if readsWithoutFlag {
			fix = "leave out --key-format"
		}
		return fmt.Errorf("its first 8 bytes, read as a count, are %d; it is not a SOSD file, so %s", count, fix)
	}
	a, narrow := array{count: int(count), width: 8, kind: 'u'}, 4*int64(count)
	held := size - 8
	if size > 0 && held != narrow && held < 2*narrow {
		return a.cutShort(int(held / 8))
	}
	if err := c.expect(a.count); err != nil {
		return err
	}
	if size == 0 { // only its length tells the width of a stream's keys
		var start bytes.Buffer
		if held, err = io.CopyN(&start, in, narrow+1); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		in = bufio.NewReader(io.MultiReader(&start, in))
	}
	if held == narrow {
		a.width = 4
		c.assume("its length is that of 32-bit keys")
	}
	return a.read(in, c)
}

const binaryFix = "export its keys as text, one a line, or for bare integers give --key-format uint32 or uint64; .npy, SOSD and oracleGeneral are read too"

// mayBeSOSD reports whether a file starts with a count, and if its size is known, has that many keys.
func mayBeSOSD(start []byte, size int64) bool {
	if len(start) < 8 {
		return false
	}
	count := binary.LittleEndian.Uint64(start)
	return count <= math.MaxInt32 && (size == 0 || size == 8+4*int64(count) || size == 8+8*int64(count))
}

const npyMagic = "\x93NUMPY"

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([ui][1248]|f[48])['"]`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(\s*(?:1L?\s*,\s*)?(\d+)L?\s*(?:,\s*1L?\s*)?,?\s*\)`)
)

func readNPY(in *bufio.Reader, c *collector) error {
	c.Preview.Format = "a .npy array"
	header, err := take(in, len(npyMagic)+4)
	if err == nil {
		length, version := binary.LittleEndian.Uint16(header[len(npyMagic)+2:]), header[len(npyMagic)]
		if version > 1 { // its length has four bytes
			length += 2
		}
		header, err = take(in, min(int(length), in.Size()))
	}
	if err != nil { // any other fault showed when the start was looked at
		return errors.New("its .npy header is cut short; copy the file again")
	}
	kind, shape := npyType.FindSubmatch(header), npyShape.FindSubmatch(header)
	if kind == nil {
		return errors.New("it is a .npy array of something other than numbers; write one key a line with numpy.savetxt(FILE, keys, fmt='%s')")
	}
	if shape == nil {
		return errors.New("it is a .npy array that is not one row or column; save one, as with numpy.save(FILE, a[:, 0])")
	}
	count, _ := strconv.ParseInt(string(shape[1]), 10, 32) // the largest, if it overflows
	a := array{int(count), int(kind[2][1] - '0'), kind[2][0], string(kind[1]) == ">"}
	if err := c.expect(a.count); err != nil {
		return err
	}
	return a.read(in, c)
}

// take returns n bytes, which hold until the next read, or io.EOF.
func take(in *bufio.Reader, n int) ([]byte, error) {
	b, err := in.Peek(n)
	if err == nil {
		_, err = in.Discard(n)
	}
	return b, err
}

func (a array) cutShort(after int) error {
	return fmt.Errorf("it promises %s but ends after %s; copy the file again", units.Plural(a.count, "key"), units.Count(after))
}

func (a array) read(in *bufio.Reader, c *collector) error {
	for i := range a.count {
		b, err := take(in, a.width)
		if errors.Is(err, io.EOF) {
			return a.cutShort(i)
		} else if err != nil {
			return err
		}
		var word [8]byte
		copy(word[:], b)
		key, spare := binary.LittleEndian.Uint64(word[:]), 64-8*a.width
		if a.bigEndian {
			key = binary.BigEndian.Uint64(word[:]) >> spare
		}
		switch a.kind {
		case 'i':
			key = uint64(int64(key<<spare) >> spare)
		case 'f':
			x, exactBelow := math.Float64frombits(key), float64(exactFloats)
			if a.width == 4 {
				x, exactBelow = float64(math.Float32frombits(uint32(key))), 1<<24
			}
			if math.IsNaN(x) {
				c.Missing++
				continue
			}
			if x != math.Trunc(x) || math.Abs(x) >= exactBelow {
				return fmt.Errorf("element %d, %g, is a fraction or may have lost digits; save the keys as integers", i, x)
			}
			key = uint64(int64(x))
		}
		if c.first == "" && a.kind != 'u' {
			c.first = strconv.FormatInt(int64(key), 10)
		}
		if err := c.push(entry{key: key, number: true}); err != nil {
			return err
		}
	}
	if _, err := in.ReadByte(); err == nil {
		return fmt.Errorf("it goes on after the %s that it promises; it is damaged, or of another format", units.Plural(a.count, "key"))
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}
