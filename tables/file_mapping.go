package tables

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/zeebo/xxh3"

	"github.com/sstperf/sstperf/internal/pages"
)

// A mapping is the bytes of an open file.
type mapping struct {
	path string
	data []byte

	// A fault reads one page, unless a scan of the whole file is under way.
	scansLock sync.Mutex
	scans     int
}

func (f *mapping) changeScans(change int) {
	f.scansLock.Lock()
	defer f.scansLock.Unlock()
	f.scans += change
	if f.data != nil {
		pages.ReadAhead(f.data, f.scans > 0)
	}
}

func (f *mapping) open(path string, kind fileKind) (im image, err error) {
	f.path = path
	if f.data, im.header, err = mapFile(path, kind); err != nil {
		return im, pathError("open", path, err)
	}
	pages.ReadAhead(f.data, bigEndian) // which copies all, below
	defer pages.ReadAhead(f.data, false)
	rest := f.data[headerBytes:]
	for i, size := range im.partBytes() {
		if im.parts[i], rest = rest[:size:size], rest[size+padding(size):]; bigEndian && wordBytes[i] > 1 {
			im.parts[i] = bytes.Clone(im.parts[i])
			swap(im.parts[i], wordBytes[i])
		}
	}
	return im, nil
}

func mapFile(path string, kind fileKind) (data []byte, h header, err error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() { // opening a pipe would wait
		return nil, h, errors.New("it is not an ordinary file; use ReadFrom for a pipe")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, h, err
	}
	defer func() { _ = file.Close() }() // it was only read, and a mapping outlives it
	if h, _, err = (&source{r: file, whole: true}).header(kind); err != nil {
		return nil, h, err
	}
	info, err := file.Stat()
	if err == nil {
		err = checkLength(info.Size(), int64(h.fileBytes()))
	}
	if err == nil {
		data, err = pages.MapFile(file, int(info.Size()))
	}
	return data, h, err
}

func (f *mapping) verify(check func() error) (err error) {
	if f.data == nil {
		return pathError("verify", f.path, fs.ErrClosed)
	}
	f.changeScans(+1)
	defer f.changeScans(-1)
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		cause := recover()
		// A fault comes without its address under QEMU, so its type does not tell it.
		if e, ok := cause.(runtime.Error); ok && strings.Contains(e.Error(), "invalid memory address") {
			err = errCut
		} else if cause != nil {
			panic(cause)
		}
		if err != nil {
			err = pathError("verify", f.path, err)
		}
	}()
	end := len(f.data) - sumBytes
	if binary.LittleEndian.Uint64(f.data[end:]) != checksum(f.data[:end]) {
		return errBadSum
	}
	return asDamage(check())
}

// checksum hashes in pieces, and takes each piece's faults in Go, since the scheduler
// cannot stop the hash's assembly.
func checksum(mapped []byte) uint64 {
	sum := xxh3.New()
	for piece := range slices.Chunk(mapped, ioBytes) {
		touchPages(piece)
		_, _ = sum.Write(piece) // a hash cannot fail
	}
	return sum.Sum64()
}

// touchPages returns what it read only so that the reads are not dropped.
//
//go:noinline
func touchPages(b []byte) (sum byte) {
	const smallestPage = 4096
	for i := 0; i < len(b); i += smallestPage {
		sum += b[i]
	}
	return sum + b[len(b)-1]
}

func (f *mapping) close() error {
	data := f.data
	if f.data = nil; data == nil {
		return pathError("close", f.path, fs.ErrClosed)
	}
	return pages.Unmap(data)
}
