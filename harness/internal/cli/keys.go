package cli

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/sstperf/sstperf/harness/internal/input/keyfile"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/textio"
	"github.com/sstperf/sstperf/harness/internal/units"
	"github.com/sstperf/sstperf/tables"
)

// keyFlags says which file has the keys, and how to read it.
type keyFlags struct {
	path string
	keyfile.Options
}

func (k *keyFlags) add(flags *pflag.FlagSet) {
	k.Skip = -1
	flags.Var(&value{"keys", "file", "", func(path string) error {
		if flags.Changed("keys") {
			return errors.New("a run takes one file; measure each on its own, then use `sstperf compare --by key_source`")
		}
		k.path = path
		return nil
	}}, "keys", "read keys from this file, one a line; - is standard input")
	flags.StringVar(&k.Column, "column", "", "take them from this CSV or TSV `column`: a name, or a number from 1")
	one(flags, &k.Format, "key-format", "name", keyfile.Auto, oneOf(keyfile.Formats...), strings.Join(keyfile.Formats, ", "))
	one(flags, &k.Skip, "skip", "n", "", count(0, math.MaxInt32), "lines before the keys (default: look for a header)")
	one(flags, &k.Encoding, "encoding", "name", "", textio.Encoding, "code page of the file, such as windows-1252")
}

func (k *keyFlags) check(flags *pflag.FlagSet) error {
	if flags.Changed("keys") && k.path == "" {
		return wrongCallf("--keys: the file name is empty")
	}
	for _, flag := range []string{"key-format", "column", "skip", "encoding"} {
		if flags.Changed(flag) && k.path == "" {
			return wrongCallf("--%s is about a key file; add --keys FILE", flag)
		}
		if flags.Changed(flag) && flag != "key-format" && k.Format == keyfile.SOSD {
			return wrongCallf("--%s is for text, and a SOSD file is binary; leave it out", flag)
		}
	}
	return exclusive(flags, "keys", "the file sets the keys, and with --load the slots", "slots", "pattern")
}

// read returns the keys and the text of the key_source column.
func (k *keyFlags) read() (keys []uint64, source string, err error) {
	in, name := os.Stdin, "standard input"
	if k.path != "-" {
		name = k.path
		if in, err = os.Open(name); err != nil {
			return nil, "", fmt.Errorf("--keys %w", results.FileError(name, err))
		}
		defer func() { _ = in.Close() }() // it was only read
	}
	if term.IsTerminal(int(in.Fd())) {
		note("reading keys from the terminal, one a line; end with Ctrl-D")
	}
	if info, err := in.Stat(); err == nil && info.Mode().IsRegular() {
		k.Size = info.Size()
	}
	free := machine.This().FreeMemory()
	k.Room = func(n int) error {
		if n >= tables.MaxSlots {
			return fmt.Errorf("it has more keys than the limit of %s; take a part of it", units.Count(tables.MaxSlots-1))
		}
		return checkMemory(free, int64(n)*keyfile.BytesPerKey, "reading "+units.Plural(n, "key")+" of it", "take a part of it")
	}
	read, err := keyfile.Read(in, k.Options)
	if err != nil {
		return nil, "", results.FileError(name, err)
	}
	note("%s: %v", name, read)
	if source = "file:" + filepath.Base(name); k.Column != "" {
		source += " column " + k.Column
	}
	return read.List, results.Printable(source), nil
}

func checkMemory(free machine.Memory, need int64, what, fix string) error {
	if need > free.Bytes {
		return fmt.Errorf("%s needs about %s of memory, and %s is %s; %s", what, units.Bytes(need), units.Bytes(free.Bytes), free.Bound, fix)
	}
	return nil
}
