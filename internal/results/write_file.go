package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
)

// A File is an output file that holds whole writes only: one that fails, as on
// a full disk, is taken back.
type File struct {
	f       *os.File
	size    int64
	regular bool
}

// Create opens a new file. It replaces one that has content only if force is set.
func Create(path string, force bool) (*File, error) {
	flags := os.O_EXCL
	if info, err := os.Stat(path); force || err == nil && (!info.Mode().IsRegular() || info.Size() == 0) {
		flags = os.O_TRUNC
	}
	return open(path, flags, 0)
}

func open(path string, flags int, size int64) (*File, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|flags, 0o666)
	if err != nil {
		return nil, FileError(path, err)
	}
	info, err := f.Stat()
	return &File{f, size, err == nil && info.Mode().IsRegular()}, nil
}

// Resume opens the CSV file of an unfinished sweep, or a new one, and returns
// the rows that it has.
func Resume(path, sweep string, columns []Column) (f *File, w Writer, done []Row, err error) {
	var header bytes.Buffer
	_, _ = NewCSV(&header, columns) // a buffer cannot fail
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && bytes.HasPrefix(header.Bytes(), data) {
		if f, err = Create(path, true); err == nil {
			w, err = NewCSV(f, columns)
		}
		return f, w, nil, err
	}
	if err == nil && !bytes.HasPrefix(data, header.Bytes()) {
		err = errors.New("its header is not this sweep's; resume with the same --events, on the file as sstperf wrote it")
	}
	data = data[:bytes.LastIndexByte(data, '\n')+1] // a crash can leave part of a row
	if err == nil {
		done, _, err = Read(bytes.NewReader(data))
	}
	if err == nil && slices.ContainsFunc(done, func(r Row) bool { return r[Sweep] != sweep }) {
		err = errors.New("it is of another sweep; resume with the same flags, keys and machine, or choose another file")
	}
	if err != nil {
		return nil, nil, nil, FileError(path, err)
	}
	if f, err = open(path, 0, int64(len(data))); err == nil {
		err = f.rewind()
	}
	return f, AppendCSV(f, columns), done, err
}

// rewind drops whatever follows the last whole write.
func (f *File) rewind() error {
	if err := f.f.Truncate(f.size); err != nil {
		return FileError(f.f.Name(), err)
	}
	_, err := f.f.Seek(f.size, io.SeekStart)
	return err
}

func (f *File) Write(p []byte) (int, error) {
	if _, err := f.f.Write(p); err != nil {
		if f.regular {
			_ = f.rewind() // the first error is the one to report
		}
		return 0, fmt.Errorf("cannot write %w", FileError(f.f.Name(), err))
	}
	f.size += int64(len(p))
	return len(p), nil
}

// Close reports any error that the file system had put off.
func (f *File) Close() error {
	var err error
	if f.regular {
		err = f.f.Sync()
	}
	if closeErr := f.f.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		return fmt.Errorf("cannot write %w", FileError(f.f.Name(), err))
	}
	return nil
}
