package main

import (
	"strings"

	cockroach "github.com/cockroachdb/swiss"
	dolt "github.com/dolthub/swiss"
	"github.com/kamstrup/intmap"

	"github.com/sstperf/sstperf/harness"
	"github.com/sstperf/sstperf/tables"
)

// Map and Go's map are among them, so that all are called through the same interface.
var entries = []harness.Entry{
	{Name: "Map", New: func(n int) harness.Table { return tables.NewMap(n) }},
	{Name: "Map-0.9", New: func(n int) harness.Table {
		m, _ := tables.NewMapWith(n, tables.MapConfig{Load: 0.9}) // that load is valid
		return m
	}},
	{Name: "Go-map", New: func(n int) harness.Table { return make(goMap, n) }},
	{Name: "intmap", New: func(n int) harness.Table { return intMap{intmap.New[uint64, uint64](n)} }},
	{Name: "cockroachdb", New: func(n int) harness.Table { return cockroach.New[uint64, uint64](n) }},
	{Name: "dolthub", New: func(n int) harness.Table { return dolt.NewMap[uint64, uint64](uint32(n)) }},
	harness.Text("cockroachdb-text", func(n int) harness.TextTable { return cockroach.New[string, uint64](n) }),
	harness.Text("gotextmap-copying", func(n int) harness.TextTable { return make(copyingMap, n) }),
}

// A copyingMap keeps its own copy of each key, as TextMap does. A program must if it reuses the buffer that it reads into.
type copyingMap map[string]uint64

func (m copyingMap) Put(key string, value uint64) { m[strings.Clone(key)] = value }

func (m copyingMap) Get(key string) (uint64, bool) {
	value, found := m[key]
	return value, found
}

type intMap struct{ *intmap.Map[uint64, uint64] }

func (m intMap) Delete(key uint64) bool { return m.Del(key) }

type goMap map[uint64]uint64

func (m goMap) Put(key, value uint64) { m[key] = value }

func (m goMap) Get(key uint64) (uint64, bool) {
	value, found := m[key]
	return value, found
}

func (m goMap) Delete(key uint64) { delete(m, key) }
