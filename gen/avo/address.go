package main

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/internal/abi"
)

// An address is base + index*scale + offset.
type address struct {
	base, index   *value
	scale, offset int
	// fields names a part of the offset, as a sum of the macros of fields.h, and named is that part.
	fields string
	named  int
}

func (a address) plus(bytes int) address {
	a.offset += bytes
	return a
}

// element is the address of element i of the array at a, which has no index.
func (a address) element(i *value, size int) address {
	a.index, a.scale = i, size
	return a
}

// fieldOf is the address of a field of the struct at a.
func fieldOf[Struct any](a address, name string) address {
	return a.field(reflect.TypeFor[Struct](), name)
}

func (a address) field(of reflect.Type, name string) address {
	offset := offsetOf(of, name)
	a.fields = strings.TrimPrefix(a.fields+"+"+of.Name()+"_"+name, "+")
	a.named += offset
	return a.plus(offset)
}

// displacement is the offset as the assembly has it.
func (a address) displacement() string {
	switch {
	case a.fields == "":
		return fmt.Sprint(a.offset)
	case a.offset == a.named:
		return a.fields
	}
	return fmt.Sprintf("%s%+d", a.fields, a.offset-a.named)
}

func offsetOf(t reflect.Type, name string) int {
	f, ok := t.FieldByName(name)
	if !ok {
		panic(fmt.Sprintf("%v has no field %s", t, name))
	}
	offset := 0
	for depth := range f.Index { // a promoted field's own offset is within the embedded struct
		offset += int(t.FieldByIndex(f.Index[:depth+1]).Offset)
	}
	return offset
}

// These give the layouts of a slice, and of the word that abi.Walk packs.
type (
	//nolint:revive // the name starts the macros
	Slice struct{ Data, Len uint64 }
	//nolint:revive // as above
	Walk struct {
		Index, Mark uint16
		Position    uint32
	}
)

// fieldsHeader defines the macros that the assembly uses.
func fieldsHeader(assembly []byte) []byte {
	structs := []reflect.Type{
		reflect.TypeFor[Slice](), reflect.TypeFor[Walk](), reflect.TypeFor[abi.Slot](), reflect.TypeFor[abi.Line](),
		reflect.TypeFor[abi.Pair](), reflect.TypeFor[abi.SwissSlot](),
		reflect.TypeFor[abi.Queue](), reflect.TypeFor[abi.Waiting](), reflect.TypeFor[abi.Scratch](),
	}
	for _, r := range routines {
		structs = append(structs, r.job)
	}
	used := map[string]bool{}
	for _, name := range regexp.MustCompile(`\b[A-Z]\w+_\w+`).FindAll(assembly, -1) {
		used[string(name)] = true
	}
	offsets := map[string]int{}
	for _, t := range structs {
		for _, f := range reflect.VisibleFields(t) {
			if macro := t.Name() + "_" + f.Name; used[macro] {
				offsets[macro] = offsetOf(t, f.Name)
			}
		}
	}
	text := []byte(header + "// The offsets of the fields of package abi that the assembly uses, in bytes.\n\n")
	for _, macro := range slices.Sorted(maps.Keys(offsets)) {
		text = fmt.Appendf(text, "#define %s %d\n", macro, offsets[macro])
	}
	return text
}
