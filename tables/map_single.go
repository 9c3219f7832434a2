package tables

import "github.com/sstperf/sstperf/internal/abi"

// Each method here is only a call, so that it inlines: one more frame would keep
// fewer misses in flight. On AMD64 the callee is assembly, which does the common
// cases and jumps to the Go form for the rest. Elsewhere it is the Go form.

// Get returns the value of key, or 0 and false.
func (m *Map) Get(key uint64) (uint64, bool) { return mapGet(m, key) }

// Put stores value under key.
func (m *Map) Put(key, value uint64) { mapPut(m, key, value) }

// GetOrPut returns the value of key and true, if it is present. Otherwise it
// stores value, and returns that and false.
func (m *Map) GetOrPut(key, value uint64) (actual uint64, found bool) {
	return mapGetOrPut(m, key, value)
}

// Add adds delta to the value of key, which is 0 if it is absent, and returns the
// sum. That wraps around, so ^uint64(0) subtracts one.
func (m *Map) Add(key, delta uint64) (sum uint64) { return mapAdd(m, key, delta) }

// Delete removes key and reports whether it was present.
func (m *Map) Delete(key uint64) (present bool) { return mapDelete(m, key) }

func goGet(m *Map, key uint64) (uint64, bool) {
	if m == nil {
		return 0, false
	}
	t := &m.t
	if !m.hasLines() {
		if i := m.findFew(key); i >= 0 {
			return m.few.values[i], true
		}
		return 0, false
	}
	home, word := t.Split(abi.Scramble(key, t.Salt))
	l := &t.Lines[home]
	if same := l.Matches(word, t.KeyMask); same != 0 {
		return l.Values[first(same)], true
	}
	entry := abi.Entry(word)
	tag := t.Tag(home, entry)
	switch tag {
	case 0:
		return 0, false
	case abi.Spilled:
		if value := t.spill.find(home, word); value != nil {
			return *value, true
		}
		return 0, false
	}
	// No branch on this line, so that the next Get can start before it arrives.
	l = &t.Lines[t.Window(home, entry)+tag]
	same := l.Matches(abi.Marked(word, tag), t.KeyMask)
	return l.Values[first(same)] & -abi.Bit(same != 0), same != 0
}

func goPut(m *Map, key, value uint64) {
	ticket := m.startWrite()
	m.put(key, value)
	m.endWrite(ticket)
}

func goGetOrPut(m *Map, key, value uint64) (actual uint64, found bool) {
	ticket := m.startWrite()
	held := m.upsert(key, value)
	if held != nil {
		value = *held
	}
	m.endWrite(ticket)
	return value, held != nil
}

func goAdd(m *Map, key, delta uint64) (sum uint64) {
	ticket := m.startWrite()
	if held := m.upsert(key, delta); held != nil {
		delta += *held
		*held = delta
	}
	m.endWrite(ticket)
	return delta
}

func goDelete(m *Map, key uint64) (present bool) {
	if m.Len() == 0 {
		return false
	}
	ticket := m.startWrite()
	if m.hasLines() {
		present = m.t.remove(m.t.Split(abi.Scramble(key, m.t.Salt)))
	} else if i, last := m.findFew(key), m.t.Len-1; i >= 0 {
		m.few.keys[i], m.few.values[i], present = m.few.keys[last], m.few.values[last], true
	}
	m.t.Len -= bit(present)
	m.endWrite(ticket)
	return present
}

// findFew returns the place of key in a map without lines, or -1.
func (m *Map) findFew(key uint64) int {
	at := -1
	for i, k := range m.few.keys[:m.t.Len] {
		if k == key {
			at = i
		}
	}
	return at
}

func (m *Map) put(key, value uint64) {
	if held := m.upsert(key, value); held != nil {
		*held = value
	}
}

// upsert returns where the value of key is. If that is nowhere, it adds the key
// with this value and returns nil.
func (m *Map) upsert(key, value uint64) *uint64 {
	t := &m.t
	if !m.hasLines() {
		if i := m.findFew(key); i >= 0 {
			return &m.few.values[i]
		}
		if t.Len < fewKeys {
			m.few.keys[t.Len], m.few.values[t.Len] = key, value
			t.Len++
			return nil
		}
		m.grow(m.homesFor(2 * fewKeys))
	}
	it := t.itemOf(key, value)
	if held := t.find(it.home, it.word); held != nil {
		return held
	}
	if t.Len >= t.Limit {
		m.grow(m.homesFor(int(float64(t.Len)*growth) + 1))
		it = t.itemOf(key, value)
	}
	t.insert(it)
	if t.Len++; t.spill.used > m.crowded {
		m.rehash(int(t.Homes)) // too many for chance: the keys and the hash are related
	}
	return nil
}
