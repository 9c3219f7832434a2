package tables

import (
	"encoding/json"
	"fmt"
	"maps"
	"unicode/utf8"
)

// MarshalJSON gives the object that a map[uint64]uint64 would. It is for small maps:
// it takes many times the time and memory of MarshalBinary.
func (m *Map) MarshalJSON() ([]byte, error) { return json.Marshal(maps.Collect(m.All())) }

// UnmarshalJSON puts the keys of an object, and like Go's map keeps those that it had.
func (m *Map) UnmarshalJSON(data []byte) error { return putJSON(data, m.Put) }

// MarshalJSON is Map's. A key that is not UTF-8 is an error, since JSON would change it.
func (m *TextMap) MarshalJSON() ([]byte, error) {
	all := maps.Collect(m.All())
	for key := range all {
		if !utf8.ValidString(key) {
			return nil, fmt.Errorf("JSON cannot hold the key %.40q, which is not UTF-8; use MarshalBinary", key)
		}
	}
	return json.Marshal(all)
}

// UnmarshalJSON is Map's.
func (m *TextMap) UnmarshalJSON(data []byte) error { return putJSON(data, m.Put) }

func putJSON[K comparable](data []byte, put func(K, uint64)) error {
	var all map[K]uint64
	if err := json.Unmarshal(data, &all); err != nil {
		return err
	}
	for key, value := range all {
		put(key, value)
	}
	return nil
}
