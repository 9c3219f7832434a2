package tables

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
)

// grown is the capacity that a full map takes next. Half as much again keeps it within
// 26 bytes a key, and the old and the new table together within 43. A small one doubles.
func grown(keys int) int { return keys + max(keys/2, min(keys, 2048)) }

// Grow makes room for n more keys, so that putting them does not grow the map. Like
// NewMap, it ignores a number that is negative or could never be met.
func (m *Map) Grow(n int) {
	defer m.endWrite(m.startWrite())
	if keys := m.t.Len + n; n > 0 && keys > m.capacity() && m.homesFor(keys) < maxHomes {
		// By a quarter at least, or a loop of small calls would take quadratic time.
		m.grow(max(m.homesFor(keys), min(int(m.t.Homes+m.t.Homes/4), maxHomes)))
	}
}

// Shrink rebuilds the map at the smallest size that holds its keys, if that is
// smaller than it is. Deleting never does.
func (m *Map) Shrink() {
	if m == nil || !m.hasLines() {
		return
	}
	defer m.endWrite(m.startWrite())
	if old := m.t; old.Len <= abi.Few {
		m.t = table{Map: abi.Map{Writes: old.Writes}}
		for key, value := range old.scan {
			m.upsert(key, value)
		}
	} else if homes := m.homesFor(old.Len); homes < int(old.Homes) {
		m.rehash(homes) // what is left may have been picked by its hash, through All
	}
}

// reserve ignores a capacity that cannot be met, as Go's make does for a map.
func (m *Map) reserve(capacity int) {
	if capacity > abi.Few && m.homesFor(capacity) < maxHomes {
		m.grow(m.homesFor(capacity))
	}
}

func (m *Map) capacity() int { return max(m.t.Limit, abi.Few) }

func (m *Map) load() float64 { return cmp.Or(m.config.Load, defaultLoad) }

func (m *Map) homesFor(keys int) int {
	return max(int(min(math.Ceil(float64(keys)/(abi.SlotsPerLine*m.load())), maxHomes)), minHomes)
}

// allocate gives m empty lines, and leaves its Len and its salt.
func (m *Map) allocate(homes int) {
	m.t.allocate(homes, !m.config.NoHugePages)
	m.setRoute(abi.ToLines)
	m.t.Limit = int(math.Round(float64(homes) * abi.SlotsPerLine * m.load()))
	if homes >= maxHomes {
		m.t.Limit = math.MaxInt
	}
}

func (m *Map) setRoute(route abi.Route) {
	if m.config.Kernel.Single().Prefetches() { // only assembly can
		m.t.Route = route
	}
}

// drawSalt gives each map its own hash. Otherwise keys that arrive in the order
// of another would crowd into a few lines of this one.
func (m *Map) drawSalt() {
	if m.t.Salt = abi.Salt(abi.Salt(m.config.Seed) + m.salts); m.config.Seed == 0 {
		m.t.Salt = rand.Uint64()
	}
	m.salts++
}

// acceptSpill takes the present spill for the best that this table can do, and
// allows a thousandth of the keys more, and all that are above the default load.
func (m *Map) acceptSpill() {
	overload := max(m.load()-defaultLoad, 0) * abi.SlotsPerLine * float64(m.t.Homes)
	m.crowded.used, m.crowded.longest = 2*m.t.spill.used+int(m.t.Homes/256)+int(overload)+32, 2*m.t.spill.longest+longRun
}

// grow moves the keys to a larger table with the same hash.
func (m *Map) grow(homes int) {
	old, crowded := m.t, m.crowded
	m.allocate(homes)
	m.acceptSpill()
	if old.Homes == 0 {
		m.drawSalt()
		for i, key := range old.FewKeys[:old.Len] {
			m.t.insert(m.t.itemOf(key, m.t.FewValues[i]))
		}
	} else if old.Len > 0 {
		m.crowded.used, m.crowded.longest = max(m.crowded.used, crowded.used), max(m.crowded.longest, crowded.longest)
		m.t.takeOver(&old)
	}
}

// takeOver moves the keys of a table with the same hash into t, which is empty. Homes
// rise with the hash, so it streams through both, and releases the old one as it goes.
func (t *table) takeOver(old *table) {
	// A key whose home is full waits for one stretch. By then the lines of its
	// window have their natives, and it will not have to move again.
	const stretch, stretchBytes = 2 * guestReach, 2 * guestReach * abi.LineBytes
	var waiting, due []item
	for lo := 0; lo < len(old.Lines); lo += stretch {
		waiting, due = t.takeLines(old, lo, min(lo+stretch, len(old.Lines)), due[:0]), waiting
		for _, it := range due {
			t.insert(it)
		}
		if done := lo / stretch * stretchBytes; done%pages.ReleaseBytes == 0 {
			pages.Release(old.memory[max(done-2*pages.ReleaseBytes, 0):done])
		}
	}
	for _, it := range waiting {
		t.insert(it)
	}
	for _, it := range old.spill.slots {
		if it.word != 0 {
			it.home, it.word = t.Split(old.hashOf(it.home, it.word))
			t.insert(it)
		}
	}
	pages.Release(old.memory[max(len(old.memory)-4*pages.ReleaseBytes, 0):])
}

// takeLines puts the keys of some old lines in their homes, and appends to rest
// those whose home is full.
func (t *table) takeLines(old *table, lo, hi int, rest []item) []item {
	for i := lo; i < hi; i++ {
		from := &old.Lines[i]
		for slot, word := range &from.Words {
			if word&abi.MarkMask == 0 {
				continue
			}
			home, word := t.Split(old.hashOf(old.homeOf(uint64(i), word), word))
			if room := empties(&t.Lines[home]); room != 0 {
				t.occupy(home, room, word, from.Values[slot])
			} else {
				rest = append(rest, item{home, word, from.Values[slot]})
			}
		}
	}
	return rest
}

// rehash moves the keys to a new table with another hash.
func (m *Map) rehash(homes int) {
	old := m.t
	m.allocate(homes)
	m.drawSalt()
	m.t.Len, m.crowded.used, m.crowded.longest = 0, math.MaxInt, math.MaxInt
	var b block
	var some, rest pairs
	for key, value := range old.scan {
		if some.add(key, value); len(some.keys) == putBlock {
			m.fill(&b, some, &rest)
			some = some.slice(0, 0)
		}
	}
	m.fill(&b, some, &rest)
	pages.Release(old.memory)
	m.putAll(rest)
	m.acceptSpill()
}
