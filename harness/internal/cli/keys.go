package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/sstperf/sstperf/harness/internal/input/keyfile"
	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/measure"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/textio"
	"github.com/sstperf/sstperf/harness/internal/units"
	"github.com/sstperf/sstperf/tables"
)

// keyFlags says which files have the keys and the trace, and how to read them.
type keyFlags struct {
	path, trace string
	keyfile.Options
}

func (k *keyFlags) add(flags *pflag.FlagSet) {
	k.Skip = -1
	file := func(to *string, flag, usage string) {
		flags.Var(&value{flag, "file", "", func(path string) error {
			if flags.Changed(flag) {
				return errors.New("a run takes one file; measure each on its own, then use `sstperf compare --by key_source`")
			}
			if *to = path; path == "" {
				return errors.New("the file name is empty")
			}
			return nil
		}}, flag, usage)
	}
	file(&k.path, "keys", "read keys from this file, one a line; - is standard input")
	file(&k.trace, "trace", "look keys up in the order of this file, which is read like --keys")
	flags.StringVar(&k.Column, "column", "", "take them from this `column` of a table, by name or number from 1, or this field of JSON Lines")
	one(flags, &k.Separator, "separator", "mark", "", separator, "what divides the columns: a character, tab or space (default: look for it)")
	flags.StringVar(&k.Comment, "comment", "", "drop comments that start with this `mark`, such as '#'")
	one(flags, &k.Format, "key-format", "name", keyfile.Auto, oneOf(keyfile.Formats...), strings.Join(keyfile.Formats, ", "))
	one(flags, &k.Skip, "skip", "n", "", count(0, math.MaxInt32), "lines before the keys (default: look for a header)")
	one(flags, &k.Encoding, "encoding", "name", "", textio.Encoding, "code page of the file, such as windows-1252")
}

func separator(name string) (byte, error) {
	mark := cmp.Or(map[string]string{"tab": "\t", `\t`: "\t", "space": " "}[name], name)
	if len(mark) != 1 || strings.ContainsAny(mark, "\"\r\n") {
		return 0, errors.New("give one ASCII character other than a quote, or tab, or space")
	}
	return mark[0], nil
}

func (k *keyFlags) check(flags *pflag.FlagSet) error {
	if k.path == "-" && k.trace == "-" {
		return wrongCallf("--keys and --trace cannot both be standard input; put one in a file")
	}
	for _, flag := range []string{"key-format", "column", "separator", "comment", "skip", "encoding"} {
		if flags.Changed(flag) && k.path+k.trace == "" {
			return wrongCallf("--%s is about a key file; add --keys FILE or --trace FILE", flag)
		}
		if flags.Changed(flag) && flag != "key-format" && k.Format == keyfile.SOSD {
			return wrongCallf("--%s is for text, and a SOSD file is binary; leave it out", flag)
		}
	}
	return cmp.Or(
		exclusive(flags, "keys", "the file sets the keys, and with --load the slots", "slots", "pattern"),
		exclusive(flags, "trace", "the file sets the keys, and with --load the slots", "slots", "pattern"),
		exclusive(flags, "trace", "the file sets the lookups; for misses, give --keys as well", "dist", "miss"),
		exclusive(flags, "trace", "a trace has only lookups; to mix in writes, give the file to --keys", "update", "churn"),
	)
}

// read fills in the sweep's keys and trace, if there are files.
func (k *keyFlags) read(s *measure.Sweep) error {
	var names [2]string
	for i, path := range []string{k.path, k.trace} {
		if path == "" {
			continue
		}
		read, name, err := k.readFile([]string{"keys", "trace"}[i], path, i == 1)
		if err != nil {
			return err
		}
		if names[i] = filepath.Base(name); i == 1 {
			s.Trace = &workload.Trace{Keys: read.List, Order: read.Order}
		}
		if k.KeepTexts {
			s.Texts = append(s.Texts, workload.Texts{Keys: read.List, Texts: read.Spellings})
		}
		if s.Keys == nil {
			s.Keys = read.List
		} else {
			s.Trace.Against(s.Keys)
			note("%.3g%% of the trace's requests are for keys that %s lacks", 100*s.Trace.Miss, names[0])
		}
		s.KeySource = results.FileSource(names[0], names[1], k.Column)
		debug.FreeOSMemory()
	}
	return nil
}

func (k *keyFlags) readFile(flag, path string, order bool) (_ *keyfile.Keys, name string, err error) {
	in, name, o := os.Stdin, results.StandardInput, k.Options
	if path != "-" {
		name = path
		if in, err = os.Open(name); err != nil {
			return nil, "", fmt.Errorf("--%s %w", flag, results.FileError(name, err))
		}
		defer func() { _ = in.Close() }() // it was only read
	}
	if term.IsTerminal(int(in.Fd())) {
		note("reading keys from the terminal, one a line; end with Ctrl-D")
	}
	if info, err := in.Stat(); err == nil && info.Mode().IsRegular() {
		o.Size = info.Size()
	}
	free := machine.This().FreeMemory()
	o.Order, o.Room = order, func(keys int, requests int64) error {
		if keys >= tables.MaxSlots {
			return fmt.Errorf("it has more keys than the limit of %s; take a part of it", units.Count(tables.MaxSlots-1))
		}
		what := units.Plural(keys, "key")
		if order {
			what += " in " + units.Plural(int(min(requests, math.MaxInt)), "request")
		}
		// Under ulimit -v what was freed still counts, so look at what is left now, too.
		return cmp.Or(
			checkMemory(free, int64(keys)*keyfile.BytesPerKey+requests*keyfile.BytesPerRequest, "reading "+what+" of it", "take a part of it"),
			checkMemory(machine.This().FreeMemory(), keyfile.NextStep(keys, requests), "reading on from "+what, "take a part of it"))
	}
	read, err := keyfile.Read(in, o)
	if err != nil {
		return nil, "", results.FileError(name, err)
	}
	note("%s: %v", name, read)
	for _, warning := range read.Warnings {
		note("warning: %s: %s", name, warning)
	}
	return read, name, nil
}

func checkMemory(free machine.Memory, need int64, what, fix string) error {
	if need > free.Bytes {
		return fmt.Errorf("%s needs about %s of memory, and %s is %s; %s", what, units.Bytes(need), units.Bytes(free.Bytes), free.Bound, fix)
	}
	return nil
}
