package textio

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"
)

// maxWindow bounds the memory that an archive can ask for. xz -9 and zstd --long fit.
const maxWindow = 128 << 20

// PeekBytes is how far ahead the reader that Unpack returns can look.
const PeekBytes = 64 << 10

var compressions = []struct {
	name, magic string
	open        func(in *bufio.Reader) (io.Reader, error)
}{
	{"gzip", "\x1f\x8b\x08", openGzip},
	{"zstd", "\x28\xb5\x2f\xfd", func(in *bufio.Reader) (io.Reader, error) {
		return zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	}},
	{"xz", "\xfd7zXZ\x00", func(in *bufio.Reader) (io.Reader, error) { return xz.NewReader(in, maxWindow) }},
	{"bzip2", "BZh91AY&SY", func(in *bufio.Reader) (io.Reader, error) { return bzip2.NewReader(in), nil }},
}

// Unpack returns the content of r, and whether that was compressed.
func Unpack(r io.Reader) (content *bufio.Reader, compressed bool, err error) {
	in := bufio.NewReaderSize(r, PeekBytes)
	start, _ := in.Peek(PeekBytes) // a failure will show in the next read
	magic := magicOf(start)
	for _, c := range compressions {
		// A file that ends within the magic is one that was cut.
		if magic == "" || !strings.HasPrefix(magic, c.magic) && !strings.HasPrefix(c.magic, magic) || isCount(start, c.open) {
			continue
		}
		unpacked, err := c.open(in)
		if err != nil || len(magic) < len(c.magic) {
			return nil, true, explain(c.name, err)
		}
		return bufio.NewReaderSize(explained(c.name, unpacked), PeekBytes), true, nil
	}
	return in, false, nil
}

// magicOf returns a file's first bytes, with the variants of each magic made the usual one.
func magicOf(start []byte) string {
	magic := string(start[:min(len(start), 12)])
	switch {
	case len(magic) > 3 && magic[:3] == "BZh" && magic[3]-'1' < 9: // any size of block
		return "BZh9" + strings.Replace(magic[4:], "\x17rE8P\x90", "1AY&SY", 1)
	case len(magic) > 3 && magic[0]>>4 == 5 && magic[1:4] == "\x2a\x4d\x18": // a frame that zstd skips
		return compressions[1].magic
	}
	return magic
}

// isCount reports whether what looks like a magic is the count that opens a SOSD file: it is
// below 2^32, and what follows it does not unpack.
func isCount(start []byte, open func(*bufio.Reader) (io.Reader, error)) bool {
	if len(start) < PeekBytes || string(start[4:8]) != "\x00\x00\x00\x00" {
		return false
	}
	unpacked, err := open(bufio.NewReader(bytes.NewReader(start)))
	if err == nil {
		_, err = io.Copy(io.Discard, unpacked)
	}
	return err != nil && !errors.Is(err, io.ErrUnexpectedEOF)
}

// explained names the format in r's errors, and repeats the first.
func explained(format string, r io.Reader) io.Reader {
	var err error
	return readFunc(func(p []byte) (n int, _ error) {
		if err == nil {
			n, err = r.Read(p)
		}
		if err == nil || errors.Is(err, io.EOF) {
			return n, err
		}
		return n, explain(format, err)
	})
}

func explain(format string, err error) error {
	if errors.Is(err, xz.ErrMemlimit) || errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return errors.New("it needs more than 128 MiB to unpack; unpack it into a pipe, and give - as the file")
	}
	if _, ofDisk := errors.AsType[*fs.PathError](err); ofDisk {
		return err
	}
	return fmt.Errorf("the %s data is cut short or damaged; copy or compress the file again", format)
}

type readFunc func(p []byte) (int, error)

func (f readFunc) Read(p []byte) (int, error) { return f(p) }

// openGzip passes over the zeros that a tape or a disk image leaves after a member.
func openGzip(in *bufio.Reader) (io.Reader, error) {
	member, err := gzip.NewReader(in)
	return readFunc(func(p []byte) (int, error) {
		member.Multistream(false)
		n, err := member.Read(p)
		if !errors.Is(err, io.EOF) {
			return n, err
		}
		for next, _ := in.Peek(1); bytes.Equal(next, []byte{0}); next, _ = in.Peek(1) {
			_, _ = in.Discard(1) // cannot fail after Peek
		}
		return n, member.Reset(in)
	}), err
}
