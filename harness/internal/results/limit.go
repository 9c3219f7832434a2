package results

import (
	"bytes"
	"fmt"
	"io"

	"github.com/sstperf/sstperf/harness/internal/textio"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// MaxFileBytes is the most that a result file may hold once it is unpacked. The largest sweep writes less than half of it.
const MaxFileBytes = 512 << 20

var errTooLarge = fmt.Errorf("it holds more than the limit of %s; check that it is a result file, or take a part of its rows", units.Bytes(MaxFileBytes))

// A Room says if so many bytes of memory are too many.
type Room func(bytes int64) error

// A gauge counts the text that is written to it. It fails once there is too much.
type gauge struct {
	room      Room // may be nil
	fileBytes int64
	// memory is about what the rows of all files so far take. checked is what it was when room was last asked.
	memory, checked int64
}

func (g *gauge) Write(text []byte) (int, error) {
	const copies = 5 // the buffer that keeps the text doubles as it grows, and the rows have it again
	const bytesPerCell, bytesPerRow, checkEvery = 64, 512, 8 << 20
	g.fileBytes += int64(len(text))
	if g.fileBytes > MaxFileBytes {
		return 0, errTooLarge
	}
	g.memory += int64(copies*len(text) + bytesPerRow*bytes.Count(text, []byte{'\n'}))
	for _, separator := range []byte(",;\t") {
		g.memory += int64(bytesPerCell * bytes.Count(text, []byte{separator}))
	}
	if g.room == nil || g.memory < g.checked+checkEvery {
		return len(text), nil
	}
	g.checked = g.memory
	return len(text), g.room(g.memory)
}

// admit returns the bytes of a file. It unpacks them once without parsing, so that a file too large is refused in a moment.
func (g *gauge) admit(file io.Reader) (*bytes.Buffer, error) {
	g.fileBytes = 0
	stored := new(bytes.Buffer)
	content, _, err := textio.Unpack(io.TeeReader(file, stored))
	if err == nil {
		_, err = io.Copy(g, content)
	}
	return stored, err
}
