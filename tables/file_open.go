package tables

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"iter"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/sstperf/sstperf/internal/pages"
)

// A MapFile is a saved Map that is read where it lies. Any number of goroutines may
// use it at once, but none during Close. After Close, its reads panic.
//
// If the file is replaced, as Save does, it goes on reading the old one. If the file is
// written in place, answers can be wrong. If it is cut, reading what is gone ends the
// program with SIGBUS, as with any mapped file; only Verify survives that.
type MapFile struct {
	m Map
	mapping
}

// A TextMapFile is a MapFile for a saved TextMap.
type TextMapFile struct {
	m TextMap
	mapping
}

// OpenMap maps a file read-only, in constant time. It checks the header and the length,
// and Verify the rest: until then a damaged file can give wrong answers, but no worse. On
// a system without mmap, or with the other order of bytes, it reads the file.
func OpenMap(path string) (*MapFile, error) {
	f := new(MapFile)
	im, err := f.open(path, mapKind)
	if err != nil {
		return nil, err
	}
	f.m.view(im)
	return f, nil
}

// OpenTextMap is OpenMap for a saved TextMap.
func OpenTextMap(path string) (*TextMapFile, error) {
	f := new(TextMapFile)
	im, err := f.open(path, textKind)
	if err != nil {
		return nil, err
	}
	f.m.index.view(im)
	f.m.viewTexts(im)
	return f, nil
}

// Get is Map's.
func (f *MapFile) Get(key uint64) (uint64, bool) { return mapGet(&f.m, key) }

// GetBatch is Map's.
func (f *MapFile) GetBatch(keys, values []uint64, found []bool) (hits int) {
	return f.m.GetBatch(keys, values, found)
}

// Len returns the number of keys.
func (f *MapFile) Len() int { f.m.mustBeOpen(); return f.m.Len() }

// All yields every key with its value, in no fixed order.
func (f *MapFile) All() iter.Seq2[uint64, uint64] { return whileOpen(&f.m, f.m.All()) }

// Verify reads the whole file, and checks all that ReadFrom does.
func (f *MapFile) Verify() error { return f.verify(f.m.check) }

// Close unmaps the file. Nothing else does.
func (f *MapFile) Close() error {
	f.m = Map{closed: true}
	return f.close()
}

// Get is TextMap's.
func (f *TextMapFile) Get(key string) (uint64, bool) { return f.m.Get(key) }

// GetBytes is TextMap's.
func (f *TextMapFile) GetBytes(key []byte) (uint64, bool) { return f.m.GetBytes(key) }

// GetBatch is TextMap's.
func (f *TextMapFile) GetBatch(keys []string, values []uint64, found []bool) (hits int) {
	return f.m.GetBatch(keys, values, found)
}

// Len returns the number of keys.
func (f *TextMapFile) Len() int { f.m.index.mustBeOpen(); return f.m.Len() }

// All yields every key with its value, in no fixed order. The keys stay valid after Close.
func (f *TextMapFile) All() iter.Seq2[string, uint64] { return whileOpen(&f.m.index, f.m.All()) }

// Verify reads the whole file, and checks all that ReadFrom does.
func (f *TextMapFile) Verify() error {
	return f.verify(func() error { _, err := f.m.check(); return err })
}

// Close unmaps the file. Nothing else does.
func (f *TextMapFile) Close() error {
	f.m = TextMap{index: Map{closed: true}}
	return f.close()
}

func (m *Map) mustBeOpen() {
	if m.closed {
		panic("tables: use of a map's file after Close")
	}
}

func whileOpen[K any](m *Map, all iter.Seq2[K, uint64]) iter.Seq2[K, uint64] {
	return func(yield func(K, uint64) bool) {
		m.mustBeOpen()
		for key, value := range all {
			if !yield(key, value) {
				return
			}
			m.mustBeOpen()
		}
	}
}

// A mapping is the bytes of an open file.
type mapping struct {
	path string
	data []byte
}

func (f *mapping) open(path string, kind fileKind) (im image, err error) {
	f.path = path
	if f.data, im.header, err = mapFile(path, kind); err != nil {
		return im, pathError("open", path, err)
	}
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
	if h, _, err = (&source{r: file}).header(kind); err != nil {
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
	if binary.LittleEndian.Uint64(f.data[end:]) != xxh3.Hash(f.data[:end]) {
		return errBadSum
	}
	return asDamage(check())
}

func (f *mapping) close() error {
	data := f.data
	if f.data = nil; data == nil {
		return pathError("close", f.path, fs.ErrClosed)
	}
	return pages.Unmap(data)
}
