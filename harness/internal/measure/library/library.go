// Package library loads a table that was written in another language, as a shared library
// with the functions of sstperf.h. It holds all of the project's cgo.
package library

import (
	"debug/elf"
	_ "embed" // for the header
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
)

// Header is sstperf.h.
//
//go:embed sstperf.h
var Header string

var ending = regexp.MustCompile(`\.(so(\.\d+)*|dylib|dll)$`)

// IsPath reports whether a value of --table names a file.
func IsPath(table string) bool { return strings.ContainsAny(table, `/\`) || ending.MatchString(table) }

// Name is that of the table in a file: libmine.so is mine.
func Name(path string) string {
	return strings.TrimPrefix(ending.ReplaceAllString(filepath.Base(path), ""), "lib")
}

// Environment is what a child needs for glibc's malloc to give a freed table's pages back, and from 2.35 to ask for
// huge pages. It does both only in its main arena, which threads other than the first would not get.
func Environment(hugePages bool) []string {
	const name = "GLIBC_TUNABLES"
	ours := "glibc.malloc.arena_max=1"
	if hugePages {
		ours += ":glibc.malloc.hugetlb=1"
	}
	return []string{strings.TrimSuffix(name+"="+ours+":"+os.Getenv(name), ":")} // the user's own come later, and win
}

// Abilities are the optional functions that a library has.
type Abilities struct {
	Deletes, GetsBatches, PutsBatches, DeletesBatches, OnlyReads bool
	// Text says that its keys are texts.
	Text bool
	// ValueBits is how many bits of a value it says that it keeps.
	ValueBits int
}

// FunctionName is that in sstperf.h of an operation on keys, such as "get".
func (a Abilities) FunctionName(operation string) string {
	if a.Text {
		return "sstperf_text_" + operation
	}
	return "sstperf_" + operation
}

// Keys has as many Texts as Numbers for a table of text, and otherwise none.
type Keys struct {
	Numbers []uint64
	Texts   []string
}

// A Table is one that a library has made. Its methods are the functions of sstperf.h.
// A batch of 1 calls the plain loops.
type Table interface {
	Put(keys Keys, values []uint64, batch int)
	Get(keys Keys, values []uint64, found []bool, batch int)
	Delete(keys Keys, batch int) (present int)
	Apply(ops []byte, keys Keys, puts, values []uint64, found []bool) (present int)
	Chain(keys Keys, values []uint64, found []bool)
	// Bytes is 0 if the library does not say.
	Bytes() int
	Free()
}

var machines = map[string]elf.Machine{
	"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64, "386": elf.EM_386, "arm": elf.EM_ARM, "riscv64": elf.EM_RISCV, "s390x": elf.EM_S390, "ppc64le": elf.EM_PPC64,
}

// Supported reports whether this build can load a library.
func Supported() bool { return errUnsupported == nil }

// Check says why a file cannot be loaded, as far as that shows without running any of it.
// The loader's own words for these faults mislead.
func Check(path string) error {
	if !Supported() {
		return errUnsupported
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no file %s; `sstperf header` shows how to make one", path)
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not an ordinary file; name the compiled library", path)
	case runtime.GOOS == "darwin":
		return nil
	}
	file, err := elf.Open(path)
	if errors.Is(err, fs.ErrPermission) {
		return err
	}
	if err != nil {
		return fmt.Errorf("%s is not a shared library; compile one with -shared -fPIC", path)
	}
	defer func() { _ = file.Close() }() // it was only read
	if want, known := machines[runtime.GOARCH]; known && file.Machine != want {
		return fmt.Errorf("%s is for another architecture, %s; compile it for %s", path, strings.TrimPrefix(file.Machine.String(), "EM_"), runtime.GOARCH)
	}
	return nil
}
