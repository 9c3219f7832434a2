package keyfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// maxWindow bounds the memory that an archive can ask for. xz -9 and zstd --long fit.
const maxWindow = 128 << 20

var errWindow = errors.New("it needs more than 128 MiB to unpack; unpack it into a pipe, and give - as the file")

// unpack returns the content of r, and whether that was compressed.
func unpack(r io.Reader) (content *bufio.Reader, compressed bool, err error) {
	in := bufio.NewReader(r)
	start, _ := in.Peek(in.Size()) // a failure will show in the next read
	has := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	var u unpacker
	switch {
	case has("\x1f\x8b\x08") && (len(start) < in.Size() || inflates(start)):
		u.format = "gzip"
		u.r, err = gzip.NewReader(in)
	case has("\x28\xb5\x2f\xfd"), has("\x50\x2a\x4d\x18\x04"): // pzstd starts with a frame to skip
		u.format = "zstd"
		u.r, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	case has("\xfd7zXZ\x00"):
		if xzWindow(start) > maxWindow {
			return nil, true, errWindow
		}
		u.format = "xz"
		u.r, err = xz.NewReader(in)
	case has("BZh") && len(start) >= 10 && (string(start[4:10]) == "1AY&SY" || start[4] == 0x17):
		u.format, u.r = "bzip2", bzip2.NewReader(in)
	default:
		return in, false, nil
	}
	if err != nil {
		return nil, true, u.explain(err)
	}
	return bufio.NewReader(&u), true, nil
}

// An unpacker names its format in its errors, and repeats the first.
type unpacker struct {
	r      io.Reader
	format string
	err    error
}

func (u *unpacker) Read(p []byte) (n int, _ error) {
	if u.err == nil {
		if n, u.err = u.r.Read(p); u.err != nil && !errors.Is(u.err, io.EOF) {
			u.err = u.explain(u.err)
		}
	}
	return n, u.err
}

func (u *unpacker) explain(err error) error {
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return errWindow
	}
	if _, ofDisk := errors.AsType[*fs.PathError](err); ofDisk {
		return err
	}
	return fmt.Errorf("the %s data is cut short or damaged; copy or compress the file again", u.format)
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

// xzWindow returns the dictionary size of the first block, which the library would allocate unasked.
func xzWindow(start []byte) int64 {
	const streamHeader, lzma2 = 12, "\x21\x01"
	if len(start) <= streamHeader {
		return 0
	}
	header := start[streamHeader:min(streamHeader+4*int(start[streamHeader]), len(start))] // without its checksum
	at := bytes.LastIndex(header, []byte(lzma2)) + len(lzma2)
	if at < len(lzma2) || at == len(header) {
		return 0
	}
	return int64(2|header[at]&1) << (min(header[at], 40)/2 + 11)
}

// A foreign format is one that is not read, with the way to get keys from it.
type foreign struct {
	start     *regexp.Regexp
	name, fix string
}

var foreignBinaries = []foreign{
	{regexp.MustCompile(`(?s)^PK\x03\x04.*(\[Content_Types\]\.xml|xl/|opendocument)`), "an xlsx or ods workbook", "export the sheet as CSV"},
	{regexp.MustCompile(`^PK\x03\x04`), "a zip archive", "pipe one file from it, as in `unzip -p ARCHIVE FILE | sstperf counters --keys -`"},
	{regexp.MustCompile(`^PAR1\x15`), "a Parquet file", "export the column, as with pandas.read_parquet(FILE)[COLUMN].to_csv(OUT, index=False)"},
	{regexp.MustCompile(`^ARROW1\x00`), "an Arrow or Feather file", "export the column as CSV"},
	{regexp.MustCompile(`^SQLite format 3\x00`), "an SQLite database", "pipe in `sqlite3 FILE 'select COLUMN from TABLE'`"},
	{regexp.MustCompile(`(?s)^.{100,257}\x00ustar(\x0000|  \x00)`), "a tar archive", "pipe one file from it, as in `tar -xOf ARCHIVE FILE | sstperf counters --keys -`"},
}

var foreignTexts = []foreign{
	{regexp.MustCompile(`^>.*\n+[A-Za-z*-]+(\n|$)`), "FASTA", "--comment '>' makes each line of sequence a key, and `grep '^>' FILE` with --key-format text each name"},
	{regexp.MustCompile(`^@.*\n[A-Za-z.]+\n\+`), "FASTQ", "pipe in its sequences with `awk 'NR%4==2' FILE`"},
	{regexp.MustCompile(`^(\[\s*[{\["]|[\[{]\n|\[\d+(, ?\d+)+(\]\s*|, ?)?$)`), "one JSON document, not JSON Lines", "pipe in its keys, as with `jq -r '.[]' FILE`, or '.[].id' for objects"},
	{regexp.MustCompile(`(?i)^<(\?xml|!doctype html|html)`), "XML or a web page", "check that it is the file you meant, and extract one key a line"},
}

func refuseForeign(start string, formats []foreign) error {
	for _, f := range formats {
		if f.start.MatchString(start) {
			return fmt.Errorf("it is %s, which sstperf does not read; %s", f.name, f.fix)
		}
	}
	return nil
}
