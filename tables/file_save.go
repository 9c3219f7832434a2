package tables

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/zeebo/xxh3"
)

// Save writes the map to a file, for OpenMap or ReadFrom. It is atomic and durable: after
// a crash or a full disk the path holds the old file or the new, whole. A file that it replaces
// keeps its permissions, and a symbolic link is followed. Saving only reads the map.
func (m *Map) Save(path string) error { return save(path, m.image()) }

// WriteTo writes what Save does.
func (m *Map) WriteTo(w io.Writer) (int64, error) { return m.image().writeTo(w) }

// MarshalBinary returns what Save writes.
func (m *Map) MarshalBinary() ([]byte, error) { return m.image().marshal() }

// Save is Map's, for OpenTextMap or ReadFrom. Call Shrink first if many keys were deleted.
func (m *TextMap) Save(path string) error { return save(path, m.image()) }

// WriteTo writes what Save does.
func (m *TextMap) WriteTo(w io.Writer) (int64, error) { return m.image().writeTo(w) }

// MarshalBinary returns what Save writes.
func (m *TextMap) MarshalBinary() ([]byte, error) { return m.image().marshal() }

func (im image) marshal() ([]byte, error) {
	b := bytes.NewBuffer(make([]byte, 0, im.fileBytes()))
	_, err := im.writeTo(b)
	return b.Bytes(), err
}

// ioBytes is how much is summed and then written or read at once, while it is in cache.
const ioBytes = 256 << 10

func (im image) writeTo(w io.Writer) (written int64, err error) {
	if im.LongestSearch > longestSaved {
		return 0, errors.New("the map's keys crowd together under its fixed seed; copy them to a map without one, and save that")
	}
	sum := xxh3.New()
	write := func(b []byte) {
		if err == nil && len(b) > 0 {
			var n int
			if n, err = w.Write(b); err == nil && n < len(b) {
				err = io.ErrShortWrite
			}
			_, _ = sum.Write(b) // a hash cannot fail
			written += int64(n)
		}
	}
	write(im.encode())
	for i, part := range im.parts {
		for chunk := range slices.Chunk(part, ioBytes) {
			if bigEndian {
				chunk = bytes.Clone(chunk)
				swap(chunk, wordBytes[i])
			}
			write(chunk)
		}
		write(make([]byte, padding(uint64(len(part)))))
	}
	write(binary.LittleEndian.AppendUint64(nil, sum.Sum64()))
	return written, err
}

func save(path string, im image) error {
	if err := replaceFile(path, im.writeTo); err != nil {
		return pathError("save", path, err)
	}
	return nil
}

// pathError names the user's path once, in place of any that the cause has.
func pathError(op, path string, err error) error {
	if inner := new(fs.PathError); errors.As(err, &inner) {
		err = inner.Err
	}
	return &fs.PathError{Op: op, Path: path, Err: err}
}

// replaceFile writes a new file beside the old, and renames it once it is on the disk.
func replaceFile(path string, write func(io.Writer) (int64, error)) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	} else if target, err := os.Readlink(path); err == nil { // a link to a file that is yet to be
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(path), target)
		}
		path = target
	}
	old, noOld := os.Stat(path)
	if noOld == nil && !old.Mode().IsRegular() {
		return errors.New("it is not an ordinary file; use WriteTo for a device or a pipe")
	}
	folder := filepath.Dir(path)
	f, err := os.OpenFile(filepath.Join(folder, fmt.Sprintf(".saving-%016x", rand.Uint64())), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if noOld == nil {
		err = f.Chmod(old.Mode().Perm())
	}
	if err == nil {
		_, err = write(f)
	}
	if err = cmp.Or(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name()) // the first error is the one to report
		return err
	}
	if runtime.GOOS == "windows" { // which cannot sync a folder
		return nil
	}
	dir, err := os.Open(folder)
	if err != nil {
		return err
	}
	return cmp.Or(dir.Sync(), dir.Close())
}
