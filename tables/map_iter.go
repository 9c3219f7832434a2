package tables

import (
	"iter"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/sstperf/sstperf/internal/abi"
)

// All yields every key with its value, in no fixed order.
//
// The loop may change the map in any way, as with Go's map. A key that is present
// throughout is yielded exactly once, and no key twice. One that is deleted before
// it is reached is not yielded, and one that is added may or may not be.
func (m *Map) All() iter.Seq2[uint64, uint64] {
	return func(yield func(key, value uint64) bool) {
		m.noteRead()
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

	// A random odd step visits every run, and leaves no long stretch all visited.
	step, done := abi.Salt(seed)|1, uint64(0)
	run := func(i uint64) uint64 { return (seed + i*step) & (1<<width - 1) }
	buffer := make([]pair, 0, 4*runHomes*abi.SlotsPerLine)
	for ; done < 1<<width && m.hasLines() && m.t.Salt == salt; done++ {
		least := run(done) << (64 - width)
		if buffer = m.t.copyRun(buffer, least, least|^uint64(0)>>width); !yieldAll(buffer) {
			return
		}
	}
	if done == 1<<width {
		return
	}

	// The map has no hash, or no longer this one. Copy all that the runs had left.
	visited := make([]bool, 1<<width)
	for i := range done {
		visited[run(i)] = true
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
	for i := 0; i < m.t.Len && yield(m.t.FewKeys[i], m.t.FewValues[i]); {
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

// copyRun returns in buffer the keys whose hashes are from least to most. The runs lie
// scattered, so the first loop starts all the misses of the guests' lines.
func (t *table) copyRun(buffer []pair, least, most uint64) []pair {
	all := buffer[:0] // with hashes for keys, until the end
	type part struct{ home, line, want, mask, touched uint64 }
	parts := make([]part, 0, 4*runHomes)
	for home := abi.Scale(least, t.Homes); home <= abi.Scale(most, t.Homes); home++ {
		parts = append(parts, part{home, home, abi.Native, abi.MarkMask, 0})
		tags := t.tags(home)
		for leading := toGuests(tags); leading != 0; leading &= leading - 1 {
			shift := uint64(bits.TrailingZeros64(leading))
			entry, tag := shift/abi.MarkBits, tags>>(shift%64)&abi.MarkMask
			line := t.Window(home, entry) + tag
			parts = append(parts, part{home, line, entry<<abi.EntryShift | tag, abi.GroupMask, t.Lines[line].Words[0]})
		}
		if hasSpilled(tags) {
			for i := range t.spill.run(home) {
				if it := t.spill.slots[i]; it.home == home && t.hashOf(home, it.word)-least <= most-least {
					all = append(all, pair{t.hashOf(home, it.word), it.value})
				}
			}
		}
	}
	// Every slot is written out, and kept if it is wanted: a branch would be a guess.
	n := len(all)
	all = slices.Grow(all, len(parts)*abi.SlotsPerLine)
	all = all[:cap(all)]
	for _, p := range parts {
		l := &t.Lines[p.line]
		for slot, word := range &l.Words {
			hash := t.hashOf(p.home, word)
			all[n] = pair{hash, l.Values[slot]}
			n += bit(word&p.mask == p.want) & bit(hash-least <= most-least)
		}
	}
	for i := range all[:n] {
		all[i].key = abi.Unscramble(all[i].key, t.Salt)
	}
	return all[:n]
}
