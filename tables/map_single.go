package tables

import (
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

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

// On AMD64 only the assembly calls these, which a linter cannot see.
var _ = []any{goGet, goPut, goGetOrPut, goAdd, goDelete}

func goGet(m *Map, key uint64) (uint64, bool) {
	if m == nil {
		return 0, false
	}
	m.noteRead()
	t := &m.t
	if !m.hasLines() {
		m.mustBeOpen()
		i, found := m.findFew(key)
		return m.t.FewValues[i] & -abi.Bit(found), found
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
	goPutInBatch(m, key, value)
	m.endWrite(ticket)
}

func goGetOrPut(m *Map, key, value uint64) (actual uint64, found bool) {
	ticket := m.startWrite()
	actual, found = m.upsert(key, value, keepHeld)
	m.endWrite(ticket)
	return actual, found
}

func goAdd(m *Map, key, delta uint64) (sum uint64) {
	ticket := m.startWrite()
	sum = goAddInBatch(m, key, delta)
	m.endWrite(ticket)
	return sum
}

func goDelete(m *Map, key uint64) (present bool) {
	if m.Len() == 0 {
		return false
	}
	ticket := m.startWrite()
	present = goDeleteInBatch(m, key)
	m.endWrite(ticket)
	return present
}

// These are for a batch, which holds the writer's ticket already.

func goPutInBatch(m *Map, key, value uint64) { m.upsert(key, value, replaceHeld) }

func goAddInBatch(m *Map, key, delta uint64) (sum uint64) {
	sum, _ = m.upsert(key, delta, addToHeld)
	return sum
}

func goDeleteInBatch(m *Map, key uint64) (present bool) {
	if m.hasLines() {
		present = m.t.remove(m.t.Split(abi.Scramble(key, m.t.Salt)))
	} else if i, found := m.findFew(key); found {
		last := m.t.Len - 1
		m.t.FewKeys[i], m.t.FewValues[i], present = m.t.FewKeys[last], m.t.FewValues[last], true
	}
	m.t.Len -= bit(present)
	return present
}

// findFew returns the place of key in a map without lines. It has no branch.
func (m *Map) findFew(key uint64) (at int, found bool) {
	k := &m.t.FewKeys
	same := bit(k[0] == key) + 2*bit(k[1] == key) + 4*(bit(k[2] == key)+2*bit(k[3] == key))
	same += 16 * (bit(k[4] == key) + 2*bit(k[5] == key) + 4*(bit(k[6] == key)+2*bit(k[7] == key)))
	at = bits.TrailingZeros32(uint32(same))
	return at & (abi.Few - 1), at < m.t.Len
}

// A merge is what becomes of a value that a key already has.
type merge int

const (
	keepHeld merge = iota
	replaceHeld
	addToHeld
)

func (how merge) apply(held *uint64, value uint64) uint64 {
	switch how {
	case replaceHeld:
		*held = value
	case addToHeld:
		*held += value
	case keepHeld:
	}
	return *held
}

// upsert adds a key with this value, or else merges the two. It returns the key's value, and
// not a pointer to it, which would move every small Map to the heap.
func (m *Map) upsert(key, value uint64, how merge) (actual uint64, found bool) {
	t := &m.t
	if !m.hasLines() {
		if i, found := m.findFew(key); found {
			return how.apply(&m.t.FewValues[i], value), true
		}
		if t.Len < abi.Few {
			m.t.FewKeys[t.Len], m.t.FewValues[t.Len] = key, value
			if t.Len++; t.Len == 1 {
				m.setRoute(abi.ToFew)
			}
			return value, false
		}
		m.growByItself()
	}
	it := t.itemOf(key, value)
	if held := t.find(it.home, it.word); held != nil {
		return how.apply(held, value), true
	}
	if t.Len >= t.Limit {
		m.growByItself()
		it = t.itemOf(key, value)
	}
	t.insert(it)
	t.Len++
	m.rehashIfCrowded()
	return value, false
}
