package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// A File is an output file that holds whole writes only: one that fails, as on
// a full disk, is taken back.
type File struct {
	f       *os.File
	size    int64
	regular bool
}

// open takes the file for this process alone, and changes nothing in it.
func open(path string, mode int) (*File, fs.FileInfo, error) {
	f, err := os.OpenFile(path, mode|os.O_CREATE, 0o666)
	if err != nil {
		return nil, nil, FileError(path, err)
	}
	info, err := f.Stat()
	if err == nil && info.Mode().IsRegular() && !lock(f) {
		err = errors.New("another sstperf is writing it; give each shard a file of its own")
	}
	if err != nil {
		_ = f.Close() // nothing was written
		return nil, nil, FileError(path, err)
	}
	return &File{f: f, regular: info.Mode().IsRegular()}, info, nil
}

// Create opens an empty file. Unless force is set, one with content is fs.ErrExist.
func Create(path string, force bool) (*File, error) {
	f, info, err := open(path, os.O_WRONLY)
	switch {
	case err != nil || !f.regular:
		return f, err
	case info.Size() > 0 && !force:
		_ = f.f.Close()
		return nil, FileError(path, fs.ErrExist)
	}
	return f, f.rewind()
}

// Resume opens the CSV file of an unfinished sweep, or a new one, and returns the
// rows that it has, each of which admits must accept.
func Resume(path string, columns []Column, room Room, admits func(Row) error) (f *File, w Writer, done []Row, err error) {
	if f, _, err = open(path, os.O_RDWR); err != nil {
		return nil, nil, nil, err
	}
	if done, err = f.readBack(columns, room, admits); err != nil {
		_ = f.f.Close()
		return nil, nil, nil, FileError(path, err)
	}
	if err = f.rewind(); err == nil && f.size == 0 {
		w, err = NewCSV(f, columns)
		return f, w, nil, err
	}
	return f, csvWriter{f, columns}, done, err
}

// Resumable returns the rows that Resume would, and neither makes nor changes a file.
func Resumable(path string, columns []Column, room Room, admits func(Row) error) (done []Row, err error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	f := &File{regular: err == nil && info.Mode().IsRegular()}
	if f.regular {
		if f.f, err = os.Open(path); err == nil {
			defer func() { _ = f.f.Close() }() // it was only read
		}
	}
	if err == nil {
		done, err = f.readBack(columns, room, admits)
	}
	if err != nil {
		return nil, FileError(path, err)
	}
	return done, nil
}

// readBack reads the whole rows of the file, and sets its size to their end.
func (f *File) readBack(columns []Column, room Room, admits func(Row) error) ([]Row, error) {
	if !f.regular {
		return nil, errors.New("only an ordinary file can be resumed")
	}
	var header bytes.Buffer
	_, _ = NewCSV(&header, columns) // a buffer cannot fail
	start, err := io.ReadAll(io.LimitReader(f.f, int64(header.Len())))
	switch {
	case err != nil || len(start) < header.Len() && bytes.HasPrefix(header.Bytes(), start):
		return nil, err
	case !bytes.Equal(start, header.Bytes()):
		return nil, errors.New("its header is not this sweep's; resume with the same --events, on the file as sstperf wrote it")
	}
	stored, err := (&gauge{room: room}).admit(io.MultiReader(&header, f.f))
	if err != nil {
		return nil, err
	}
	// A crash can leave part of a row, and an editor can then give that a line's end.
	data := stored.Bytes()
	data = data[:bytes.LastIndexByte(data, '\n')+1]
	rows, cut, err := Read(bytes.NewReader(data))
	number := 1
	for line := range bytes.Lines(data) {
		if number == cut {
			break
		}
		f.size += int64(len(line))
		number++
	}
	for i := 0; i < len(rows) && err == nil; i++ {
		err = admits(rows[i])
	}
	return rows, err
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
