package tables

import (
	"iter"
	"math/bits"
	"math/rand/v2"

	"github.com/sstperf/sstperf/internal/abi"
)

// All yields every key with its value, in no fixed order.
//
// The loop may change the map in any way, as with Go's map. A key that is present
// throughout is yielded exactly once, and no key twice. One that is deleted before
// it is reached is not yielded, and one that is added may or may not be.
func (m *Map) All() iter.Seq2[uint64, uint64] {
	return func(yield func(key, value uint64) bool) {
		if m.Len() > 0 {
			m.iterate(yield)
		}
	}
}

type pair struct{ key, value uint64 }

// runHomes is about how many adjacent homes an iteration reads before it jumps.
const runHomes = 16

// iterate divides the hashes into equal runs, and yields a copy of each in turn.
// A key stays in its run however it moves and the table grows.
func (m *Map) iterate(yield func(key, value uint64) bool) {
	seed := abi.Base(m.t.Writes, m.t.Salt)
	if m.config.Seed == 0 {
		seed = rand.Uint64()
	}
	// Loops that evict or drain often stop at the first key. One drawn from all
	// alike costs them one line, and leaves no bare stretch for the next to cross.
	drawn, ok := m.t.draw(seed)
	salt, width := m.t.Salt, bits.Len64(m.t.Homes/(2*runHomes))
	if ok && !yield(drawn.key, drawn.value) {
		return
	}
	yieldAll := func(copied []pair) bool {
		writes := m.t.Writes
		for _, p := range copied {
			present := !ok || p.key != drawn.key
			if present && m.t.Writes != writes {
				p.value, present = m.Get(p.key)
			}
			if present && !yield(p.key, p.value) {
				return false
			}
		}
		return true
	}

	runs, done := scattered(1<<width, seed, abi.Salt(seed)), 0
	buffer := make([]pair, 0, 2*runHomes*abi.SlotsPerLine)
	for run := range runs {
		if !m.hasLines() || m.t.Salt != salt {
			break
		}
		least := uint64(run) << (64 - width)
		if buffer = m.t.appendRun(buffer[:0], least, least|^uint64(0)>>width); !yieldAll(buffer) {
			return
		}
		done++
	}
	if done == 1<<width {
		return
	}

	// The map has no hash, or no longer this one. Copy all that the runs had left.
	visited := make([]bool, 1<<width)
	for run := range runs {
		if done--; done < 0 {
			break
		}
		visited[run] = true
	}
	buffer = buffer[:0]
	for key, value := range m.scan {
		if !visited[abi.Scramble(key, salt)>>(64-width)] {
			buffer = append(buffer, pair{key, value})
		}
	}
	yieldAll(buffer)
}

// scan yields every key and value of a map that does not change meanwhile.
func (m *Map) scan(yield func(key, value uint64) bool) {
	if m.hasLines() {
		m.t.scan(yield)
		return
	}
	for i := 0; i < m.t.Len && yield(m.few.keys[i], m.few.values[i]); {
		i++
	}
}

// draw returns a key from a random line. It may fail if there are very few.
func (t *table) draw(seed uint64) (pair, bool) {
	for try := range t.Homes {
		random := abi.Base(try, seed)
		line := abi.Scale(random, uint64(len(t.Lines)))
		l := &t.Lines[line]
		if held := empties(l) ^ allSlots; held != 0 {
			from := random % abi.SlotsPerLine
			slot := (from + first((held<<abi.SlotsPerLine|held)>>from)) % abi.SlotsPerLine
			return pair{t.keyOf(t.homeOf(line, l.Words[slot]), l.Words[slot]), l.Values[slot]}, true
		}
	}
	return pair{}, false
}

// appendRun appends the keys whose hashes are from least to most.
func (t *table) appendRun(all []pair, least, most uint64) []pair {
	add := func(home, word, value uint64) {
		if hash := t.hashOf(home, word); hash-least <= most-least {
			all = append(all, pair{abi.Unscramble(hash, t.Salt), value})
		}
	}
	// Groups wait until the homes are done, and are touched early so that their misses overlap.
	type away struct{ home, entry, tag, line, touched uint64 }
	groups := make([]away, 0, 2*runHomes)
	for home := abi.Scale(least, t.Homes); home <= abi.Scale(most, t.Homes); home++ {
		l := &t.Lines[home]
		for natives := l.Matches(abi.Native, abi.MarkMask); natives != 0; natives &= natives - 1 {
			add(home, l.Words[first(natives)], l.Values[first(natives)])
		}
		tags := t.tags(home)
		for leading := toGuests(tags); leading != 0; leading &= leading - 1 {
			entry := uint64(bits.TrailingZeros64(leading)) / abi.MarkBits
			tag := t.Tag(home, entry)
			line := t.Window(home, entry) + tag
			groups = append(groups, away{home, entry, tag, line, t.Lines[line].Words[0]})
		}
		if hasSpilled(tags) {
			for i := range t.spill.run(home) {
				if it := t.spill.slots[i]; it.home == home {
					add(home, it.word, it.value)
				}
			}
		}
	}
	for _, g := range groups {
		l := &t.Lines[g.line]
		for members := group(l, g.entry, g.tag); members != 0; members &= members - 1 {
			add(g.home, l.Words[first(members)], l.Values[first(members)])
		}
	}
	return all
}
