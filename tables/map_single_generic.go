//go:build !amd64 || purego || race

package tables

func mapGet(m *Map, key uint64) (uint64, bool)             { return goGet(m, key) }
func mapPut(m *Map, key, value uint64)                     { goPut(m, key, value) }
func mapGetOrPut(m *Map, key, value uint64) (uint64, bool) { return goGetOrPut(m, key, value) }
func mapAdd(m *Map, key, delta uint64) uint64              { return goAdd(m, key, delta) }
func mapDelete(m *Map, key uint64) bool                    { return goDelete(m, key) }
func fileGet(m *Map, key uint64) (uint64, bool)            { return goGet(m, key) }

func mapPutInBatch(m *Map, key, value uint64)        { goPutInBatch(m, key, value) }
func mapAddInBatch(m *Map, key, delta uint64) uint64 { return goAddInBatch(m, key, delta) }
func mapDeleteInBatch(m *Map, key uint64) bool       { return goDeleteInBatch(m, key) }
