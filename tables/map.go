package tables

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
)

// Glossary:
//
//	hash    a reversible form of a key, stored in its place
//	group   the keys, about two, whose hashes share their top bits
//	tag     a byte for each group that says where its window is
//	window  eight adjacent lines; a key's hash picks one of them
//	line    a cache line of four hashes and four values
//	spill   a small table for the rare group that fits nowhere
//
//	 key -> hash -> group -> tags[group]        half a byte a key
//	          |                 |
//	          |      choice: one of 8 neighbourhoods
//	          |      shift:  one of 32 starts in it
//	          |                 v
//	 lines    |         ... [ ][ ][ ][ ][ ][ ][ ][ ] ...
//	          +------- offset --------^
//
// A lookup never probes: a key is in that one line or not in the map. All the
// work is on insert, where a full line is relieved by giving one of its groups
// another tag. Keeping a group inside a window is what lets an insert find the
// group's members, and keeping offsets fixed under a shift is what lets it test
// 32 tags with one AND for each member (see rooms).

// Map is a hash table from uint64 to uint64 in which a lookup reads one byte of
// a small directory, which tends to stay in cache, and then one cache line,
// whether it hits or misses. It fills to 95%, at about 17.5 bytes a key.
//
// The zero Map is empty and ready to use. A Map has nothing for the garbage
// collector to scan. It may have many readers at once, or one writer, and must
// not be copied: use Clone.
type Map struct {
	salt  uint64
	tags  []uint8
	lines []abi.Line
	jumps abi.Jumps

	rooms  rooms
	spill  spill
	memory []byte // holds lines, tags and rooms
	len    int
	limit  int // the length at which it grows
	// salts counts the salts drawn, and lopsided is the size of spill that calls for another.
	salts    uint64
	lopsided int
	config   MapConfig
}

// MapConfig holds the settings of a Map that only experiments need.
type MapConfig struct {
	// Seed fixes the hash function, and with it the layout and the order of
	// iteration. With 0, both are random.
	Seed uint64
	// Load is the share of slots, from 0.01 to 1, that fills before the map grows.
	// With 0 it is 0.953. Much above that, inserts slow down and keys spill.
	Load float64
	Tuning
}

const (
	defaultLoad = 0.953
	minLoad     = 0.01
	// growth keeps a map that has just grown within 26 bytes a key.
	growth = 1.45
	// maxLines keeps line numbers, and four times them, within 32 bits. A map
	// that needs more, some four billion keys, spills the rest.
	maxLines = min(1<<30-1<<16, math.MaxInt/(2*abi.LineBytes))
)

// NewMap returns a map that holds capacity keys before it grows.
func NewMap(capacity int) *Map {
	m := new(Map)
	m.reserve(capacity)
	return m
}

// NewMapWith is NewMap with settings.
func NewMapWith(capacity int, config MapConfig) (*Map, error) {
	if config.Load != 0 && !(config.Load >= minLoad && config.Load <= 1) {
		return nil, fmt.Errorf("a map's load must be from %v to 1, not %v", minLoad, config.Load)
	}
	m := &Map{config: config}
	m.reserve(capacity)
	return m, nil
}

// reserve ignores a capacity that cannot be met, as Go's make does for a map.
func (m *Map) reserve(capacity int) {
	if capacity > 0 && m.linesFor(capacity) < maxLines {
		m.allocate(m.linesFor(capacity))
	}
}

func (m *Map) keysPerLine() float64 {
	if m.config.Load == 0 {
		return abi.SlotsPerLine * defaultLoad
	}
	return abi.SlotsPerLine * m.config.Load
}

// smallLines is the size below which a table has a window's worth of lines beyond
// its capacity. Lines near the ends lie in fewer windows and fill less, which a
// large table does not feel.
const smallLines = 1024

func (m *Map) linesFor(keys int) int {
	lines := int(min(math.Ceil(float64(keys)/m.keysPerLine()), maxLines))
	return max(lines, min(lines+abi.Window, smallLines), abi.Window+firstShift)
}

func (m *Map) limitFor(lines int) int {
	if lines >= maxLines {
		return math.MaxInt
	}
	return int(float64(lines-abi.Window*bit(lines < smallLines))*m.keysPerLine() + 0.5)
}

// allocate makes m an empty table of so many lines.
func (m *Map) allocate(lines int) {
	// Every table hashes differently. Otherwise keys that arrive in the order of
	// another would fall together in a few groups of this one.
	salt := rand.Uint64()
	if m.config.Seed != 0 {
		salt = abi.Salt(abi.Salt(abi.Salt(m.config.Seed)+uint64(lines)) + m.salts)
	}
	groups := 2 * (lines - abi.Window - firstShift + 1) // so that the last has a window in choice 0
	lineBytes := lines * abi.LineBytes
	memory := pages.Alloc(lineBytes+groups+roomsBytes(lines), !m.config.NoHugePages)
	*m = Map{
		salt: salt, salts: m.salts + 1,
		lines: pages.As[abi.Line](memory[:lineBytes]), tags: memory[lineBytes:][:groups], jumps: jumpsFor(lines),
		rooms: newRooms(memory[lineBytes+groups:], lines), memory: memory, config: m.config,
		limit: m.limitFor(lines),
	}
	m.expectSpill()
	m.rooms.reset()
}

// expectSpill accepts the present spill as the best that this table can do, and
// allows about a thousandth of the keys more.
func (m *Map) expectSpill() { m.lopsided = 2*m.spill.used + len(m.lines)/256 + 32 }

// jumpsFor spaces a group's neighbourhoods so that they fill independently, yet
// lie within a few hundred KiB. A small table draws them in to fit.
func jumpsFor(lines int) (jumps abi.Jumps) {
	const span = 8192
	for choice, distance := range [abi.Choices]int{0, 0, 331, -523, 1201, -1499, 2311, -2833} {
		if distance = distance * min(lines, span) / span; choice%2 == 1 {
			distance -= abi.Shifts
		}
		jumps[choice] = uint32(distance - choice*abi.Shifts)
	}
	return jumps
}

// Len returns the number of keys.
func (m *Map) Len() int { return m.len }

// Clear removes all keys and keeps the memory. Shrink gives it back.
func (m *Map) Clear() {
	clear(m.memory)
	m.rooms.reset()
	m.spill, m.len = spill{}, 0
	m.expectSpill()
}

// Clone returns a copy that shares no memory with m.
func (m *Map) Clone() *Map {
	clone := &Map{config: m.config}
	if len(m.lines) > 0 {
		clone.allocate(len(m.lines))
		copy(clone.memory, m.memory)
		clone.salt, clone.salts, clone.lopsided, clone.len, clone.spill = m.salt, m.salts, m.lopsided, m.len, m.spill
		clone.spill.slots = slices.Clone(m.spill.slots)
	}
	return clone
}

// Shrink rebuilds the map at the smallest size that holds its keys, if that is
// smaller than it is. Deleting never does.
func (m *Map) Shrink() {
	if m.len == 0 {
		*m = Map{config: m.config}
	} else if lines := m.linesFor(m.len); lines < len(m.lines) {
		m.resize(lines)
	}
}
