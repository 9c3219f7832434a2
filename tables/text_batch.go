package tables

import (
	"encoding/binary"

	"github.com/sstperf/sstperf/internal/abi"
)

// BuildTextMap is BuildMap for text.
func BuildTextMap(keys []string, values []uint64) (*TextMap, error) {
	m := new(TextMap)
	if err := m.Replace(keys, values); err != nil {
		return nil, err
	}
	if m.len < len(keys)-len(keys)/1000 {
		m.Shrink()
	}
	return m, nil
}

// Replace is BuildTextMap into an existing map. It drops the map's keys, and reuses
// its memory if that is large enough.
func (m *TextMap) Replace(keys []string, values []uint64) error {
	if err := checkPairs(len(keys), len(values)); err != nil {
		return err
	}
	defer m.endWrite(m.startWrite())
	m.clear()
	m.index.Grow(len(keys))
	// With many repeats the sum could be far too much, so it counts long texts only in part.
	need := 0
	for _, key := range keys {
		need += recordBytes(min(len(key), 256), false)
	}
	if need > m.arena.room() {
		m.moveArena(arenaStart+need+8, false)
	}
	m.putAll(keys, values)
	return nil
}

// textBlock is how many keys go through each stage together.
const textBlock = 512

// A textBatch is the working memory for one block.
type textBatch struct {
	keys, heads [textBlock]uint64
	found       [textBlock]bool
	// walks has two for each record that was found: it may cross into another line.
	walks [2 * textBlock]uint64
}

// locate looks a block up in the index, and returns the walks of its records.
func (m *TextMap) locate(b *textBatch, texts []string) (walks []uint64) {
	for i, text := range texts {
		b.keys[i] = m.key(text)
	}
	if m.index.GetBatch(b.keys[:len(texts)], b.heads[:], b.found[:]) == 0 || len(m.arena.bytes) <= abi.CachedLines*abi.LineBytes || !m.index.config.prefetches() {
		return nil
	}
	for i, text := range texts {
		offset := b.heads[i] >> offsetShift // 0 for a miss
		last := offset + uint64(max(len(text), headBytes)-1)&-abi.Bit(b.found[i])
		b.walks[2*i], b.walks[2*i+1] = abi.Walk(offset/abi.SlotBytes, 0, 0), abi.Walk(last/abi.SlotBytes, 0, 0)
	}
	return b.walks[:2*len(texts)]
}

func (m *TextMap) fetch(walks []uint64, i int) {
	if 2*i%abi.FetchStep == 0 && walks != nil {
		m.index.config.Kernel.Prefetch(&abi.Prefetch{Table: &m.arena.bytes[0], Walks: abi.Ahead(walks, 2*i)})
	}
}

// GetBatch is Get for each key, and returns how many were found. It overlaps the misses
// of the lines, and then those of the records. It panics if values or found is shorter than keys.
func (m *TextMap) GetBatch(keys []string, values []uint64, found []bool) (hits int) {
	checkLengths("GetBatch", len(keys), len(values), len(found))
	if m == nil || len(keys) < 2*abi.GetStep { // too few to pay for clearing a block
		for i, key := range keys {
			values[i], found[i] = m.Get(key)
			hits += bit(found[i])
		}
		return hits
	}
	abi.NoteRead(&m.writes)
	var b textBatch
	for lo := 0; lo < len(keys); lo += textBlock {
		texts := keys[lo:min(lo+textBlock, len(keys))]
		walks := m.locate(&b, texts)
		for i, text := range texts {
			m.fetch(walks, i)
			if values[lo+i], found[lo+i] = 0, false; !b.found[i] {
				continue
			}
			if held := m.arena.find(ref(b.heads[i]), text); held != nil {
				values[lo+i], found[lo+i] = binary.LittleEndian.Uint64(held), true
				hits++
			}
		}
	}
	return hits
}

// PutBatch is Put for each key in order, with the memory accesses of many keys
// overlapped. It panics if values is shorter than keys.
func (m *TextMap) PutBatch(keys []string, values []uint64) {
	checkLengths("PutBatch", len(keys), len(values))
	if len(keys) > 0 {
		defer m.endWrite(m.startWrite())
		m.putAll(keys, values)
	}
}

// putAll looks each block up only to bring its lines and records in.
func (m *TextMap) putAll(keys []string, values []uint64) {
	var b textBatch
	for lo := 0; lo < len(keys); lo += textBlock {
		texts := keys[lo:min(lo+textBlock, len(keys))]
		walks := m.locate(&b, texts)
		for i, text := range texts {
			m.fetch(walks, i)
			m.put(b.keys[i], text, values[lo+i])
		}
	}
}
