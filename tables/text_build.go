package tables

// BuildTextMap is BuildMap for text. If any text repeats, the memory for the texts grows as they
// come, and for a moment takes up to two and a half times its final size.
func BuildTextMap(keys []string, values []uint64) (*TextMap, error) {
	m := new(TextMap)
	if err := m.Replace(keys, values); err != nil {
		return nil, err
	}
	m.index.fitAfterBuild(len(keys))
	m.shrinkArena()
	return m, nil
}

// Replace is BuildTextMap into an existing map. It drops the map's keys, and reuses its
// memory as Map's Replace does.
func (m *TextMap) Replace(keys []string, values []uint64) error {
	if err := checkPairs(len(keys), len(values)); err != nil {
		return err
	}
	defer m.endWrite(m.startWrite())
	m.clear()
	isNew := m.index.startOver(len(keys))
	if !m.index.hasLines() || !m.buildDistinct(keys, values) {
		m.putAll(keys, values)
	}
	if isNew {
		m.index.shrinkIfSparse()
	}
	return nil
}

// buildDistinct fills an empty map, unless two texts share their key in the index, as repeats do. It sorts
// the index into place first, so it has taken no memory for the texts by the time that it knows.
func (m *TextMap) buildDistinct(keys []string, values []uint64) bool {
	index := &m.index
	ticket := index.startWrite()
	s, end := index.newSorter(false), arenaStart
	hashed, refs := make([]uint64, dealBlock), make([]uint64, dealBlock)
	for lo := 0; lo < len(keys) && !s.isSwamped(len(keys)); lo += dealBlock {
		texts := keys[lo:min(lo+dealBlock, len(keys))]
		for i, text := range texts {
			hashed[i] = m.key(text)
			refs[i] = uint64(refTo(end, len(text), false))
			end += recordBytes(len(text), false)
		}
		s.deal(index, hashed[:len(texts)], refs)
	}
	index.finishSort(s)
	index.endWrite(ticket)
	if index.Len() < len(keys) {
		index.Clear()
		return false
	}

	if end > cap(m.arena.bytes) {
		m.moveArena(end, false)
	}
	for i, text := range keys {
		m.arena.add(len(text), tailOf(text), values[i], 0)
	}
	m.len = len(keys)
	return true
}
