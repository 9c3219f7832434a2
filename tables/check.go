package tables

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/sstperf/sstperf/internal/abi"
)

// This file checks every invariant that the writes rely on, for a map that came from
// outside. Lookups rely on none: they stay in bounds whatever the lines hold.

func (m *Map) check() error {
	if m.hasLines() {
		return m.t.check()
	}
	for i, key := range m.t.FewKeys[:m.t.Len] {
		if at, _ := m.findFew(key); at != i {
			return errors.New("a key is there twice")
		}
	}
	return nil
}

func (t *table) check() error {
	keys := 0
	for i := range uint64(len(t.Lines)) {
		l := &t.Lines[i]
		for slot, word := range &l.Words {
			if word &= t.KeyMask; word == 0 && l.Values[slot] == 0 {
				continue
			}
			mark := word & abi.MarkMask
			if keys++; mark == 0 || mark != abi.Native && i-mark >= t.Homes || !t.leadsTo(t.homeOf(i, word), word, &l.Values[slot]) {
				return fmt.Errorf("line %d holds a key where no lookup would find it", i)
			}
		}
		if !t.tagsAreSound(i) {
			return fmt.Errorf("line %d has a forwarding tag that it should not", i)
		}
	}
	spilled := 0
	for i, it := range t.spill.slots {
		if it == (item{}) {
			continue
		}
		if spilled++; it.word&^t.KeyMask != 0 || it.word&abi.MarkMask != abi.Native || !t.leadsTo(it.home, it.word, &t.spill.slots[i].value) {
			return errors.New("the spill holds a key where no lookup would find it")
		}
	}
	if keys+spilled != t.Len || spilled != t.spill.used {
		return fmt.Errorf("it holds %d keys, and its header says %d", keys+spilled, t.Len)
	}
	return nil
}

// leadsTo reports whether the word is one of that home's, and a lookup of it ends at value.
func (t *table) leadsTo(home, word uint64, value *uint64) bool {
	return home < t.Homes && abi.Scale(t.hashOf(home, word), t.Homes) == home && t.find(home, abi.Marked(word, abi.Native)) == value
}

// tagsAreSound wants every tag to lead to a key, and only a line of four natives to have any.
func (t *table) tagsAreSound(line uint64) bool {
	l := &t.Lines[line]
	if line >= t.Homes {
		return (l.Words[0]|l.Words[1]|l.Words[2]|l.Words[3])&^t.KeyMask == 0
	}
	for tags := t.tags(line); tags != 0; {
		entry := uint64(bits.TrailingZeros64(tags)) / abi.MarkBits
		word, tag := entry<<abi.EntryShift|abi.Native, t.Tag(line, entry)
		if l.Matches(abi.Native, abi.MarkMask) != allSlots ||
			tag == abi.Spilled && t.spill.search(line, word, abi.GroupMask) < 0 || tag != abi.Spilled && t.groupOf(item{line, word, 0}) == 0 {
			return false
		}
		tags &^= abi.MarkMask << (entry * abi.MarkBits)
	}
	return true
}

// check returns how many bytes of the arena belong to no record.
func (m *TextMap) check() (dead int, err error) {
	if err := m.index.check(); err != nil {
		return 0, err
	}
	type shape struct {
		length int
		tail   string
	}
	taken, keys, dead := make([]byte, len(m.arena.bytes)/8+1), 0, max(len(m.arena.bytes)-arenaStart, 0)
	for key, head := range m.index.scan {
		var seen map[shape]bool
		next := ref(head)
		for at, r := range m.arena.chain(next) {
			if !claim(taken, int(at>>offsetShift), len(r.bytes)) {
				return 0, errors.New("two of its texts overlap")
			}
			if r.length < headBytes && m.key(m.text(key, r)) != key {
				return 0, errors.New("a text is where no lookup would find it")
			}
			if r.next != 0 && seen == nil {
				seen = map[shape]bool{}
			}
			if seen != nil {
				s := shape{r.length, string(r.tail)}
				if seen[s] {
					return 0, errors.New("a key is there twice")
				}
				seen[s] = true
			}
			keys, dead, next = keys+1, dead-len(r.bytes), r.next
		}
		if next != 0 || head == 0 {
			return 0, errors.New("a text lies outside the place for it")
		}
	}
	if keys != m.len {
		return 0, fmt.Errorf("it holds %d texts, and its header says %d", keys, m.len)
	}
	return dead, nil
}

// claim sets n bits, and reports whether all were clear.
func claim(bitmap []byte, from, n int) bool {
	for end := from + n; from < end; from = from&^7 + 8 {
		mask := byte((1<<min(end-from, 8) - 1) << (from % 8))
		if bitmap[from/8]&mask != 0 {
			return false
		}
		bitmap[from/8] |= mask
	}
	return true
}
