package tables

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"runtime"
	"slices"
	"testing"
	"testing/iotest"
)

func allocated(work func()) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc)
}

func TestAFalseHeaderAllocatesLittle(t *testing.T) {
	for _, sent := range []int{0, 3 << 20} {
		data := append(header{Kind: mapKind, Homes: 1 << 23}.encode(), make([]byte, sent)...)
		var err error
		spent := allocated(func() { _, err = new(Map).ReadFrom(iotest.HalfReader(bytes.NewReader(data))) })
		if !errors.Is(err, errCut) || spent > sent+2*ioBytes {
			t.Errorf("%v, after %d bytes for %d", err, spent, sent)
		}
	}
}

func TestAStreamNeedsLittleMoreThanItsMap(t *testing.T) {
	keys, values := texts(100_000)
	numbers, _ := BuildMap(values, values)
	words, _ := BuildTextMap(keys, values)
	for to, from := range map[io.ReaderFrom]io.WriterTo{new(Map): numbers, new(TextMap): words} {
		var stream bytes.Buffer
		size, err := from.WriteTo(&stream)
		must(t, err)
		spent := allocated(func() { _, err = to.ReadFrom(bufio.NewReader(&stream)) })
		if times := float64(spent) / float64(size); err != nil || times > 1.3 {
			t.Errorf("%T allocated %.2f times its size: %v", to, times, err)
		}
	}
}

func TestACleanEndIsNotACutOne(t *testing.T) {
	whole := frozen(t, "small1.map")
	for n := range len(whole) {
		stream := bufio.NewReader(bytes.NewReader(slices.Concat(whole, whole[:n])))
		_, err := new(Map).ReadFrom(stream)
		must(t, err)
		read, err := new(Map).ReadFrom(stream)
		if errors.Is(err, io.EOF) != (n == 0) || errors.Is(err, io.ErrUnexpectedEOF) != (n > 0) || read != int64(n) {
			t.Fatalf("after %d of %d bytes: %v", read, n, err)
		}
	}
	_, cutArchive := new(Map).ReadFrom(iotest.ErrReader(io.ErrUnexpectedEOF))
	for _, err := range []error{cutArchive, new(Map).UnmarshalBinary(nil)} {
		if !errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
			t.Error(err)
		}
	}
}
