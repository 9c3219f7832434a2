package keyfile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/sstperf/sstperf/harness/internal/units"
)

func readSOSD(r io.Reader, size int64, c *collector) error {
	in := bufio.NewReaderSize(r, 64<<10)
	// next gives io.EOF for a file that ends early, to tell it from a failure of gzip.
	next := func() (uint64, error) {
		b, err := in.Peek(8)
		if err != nil {
			return 0, err
		}
		word := binary.LittleEndian.Uint64(b)
		_, err = in.Discard(8)
		return word, err
	}
	count, err := next()
	switch {
	case errors.Is(err, io.EOF):
		return errors.New("it is too short for the 8-byte count that starts a SOSD file")
	case err != nil:
		return err
	case count > math.MaxInt32:
		return fmt.Errorf("its first 8 bytes, read as a count, are %d; it is not a SOSD file, so leave out --key-format", count)
	}
	cutShort := func(after int) error {
		return fmt.Errorf("it promises %s but ends after %s; it is cut short, or its keys have 32 bits and not 64",
			units.Plural(int(count), "key"), units.Count(after))
	}
	if held := size/8 - 1; size > 0 && held < int64(count) {
		return cutShort(int(held))
	}
	if err := c.room(int(count), 0); err != nil {
		return err
	}
	for i := range int(count) {
		key, err := next()
		if errors.Is(err, io.EOF) {
			return cutShort(i)
		}
		if err != nil {
			return err
		}
		if i == 0 {
			c.first = strconv.FormatUint(key, 10)
		}
		if added, _ := c.insert(key, 0); added {
			c.Numbers++
		}
	}
	if _, err = in.ReadByte(); err == nil {
		return fmt.Errorf("it goes on after the %s that it promises; it is not a SOSD file of 64-bit keys", units.Plural(int(count), "key"))
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}
