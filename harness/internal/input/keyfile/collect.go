package keyfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
	"github.com/sstperf/sstperf/tables"
)

// An entry is a key on its way into the list.
type entry struct {
	value
	key uint64
	// spelling tells a repeat from another value with the same key. It is a second hash of
	// the text, or 0 for a number in its usual form.
	spelling uint32
	number   bool
}

// batch is how many entries wait, so that their cache misses overlap.
const batch = 512

// A pile grows in pieces. One slice would leave holes of five times its size, which count
// against a limit on address space.
type pile[T any] struct {
	pieces [][]T
	len    int
}

func (p *pile[T]) add(v T) {
	const piece = 1 << 14
	if p.len%piece == 0 {
		p.pieces = append(p.pieces, make([]T, 0, piece))
	}
	last := &p.pieces[len(p.pieces)-1]
	*last, p.len = append(*last, v), p.len+1
}

// A collector finds the distinct keys.
type collector struct {
	*Keys
	room             func(int, int64) error
	order, keepTexts bool
	seen             tables.Map // from a key to spelling<<32 | place in List
	list             pile[uint64]
	places           pile[uint32]
	waiting          []entry
	flushes          int
}

func newCollector(o Options) *collector {
	c := &collector{Keys: &Keys{}, room: o.Room, order: o.Order, keepTexts: o.KeepTexts}
	if c.room == nil {
		c.room = func(int, int64) error { return nil }
	}
	return c
}

func (c *collector) warn(line int, format string, args ...any) {
	c.Warnings = append(c.Warnings, textio.Errorf(line, format, args...).Error())
}

func (c *collector) assume(what string) { c.assumed = append(c.assumed, what) }

// expect refuses at once a file that says it has too many values.
func (c *collector) expect(values int) error {
	if c.order {
		return c.room(0, int64(values))
	}
	return c.room(values, 0)
}

func (c *collector) push(e entry) error {
	if c.waiting = append(c.waiting, e); len(c.waiting) < batch {
		return nil
	}
	return c.flush()
}

func (c *collector) finish() error {
	err := c.flush()
	if err == nil {
		c.List, c.Order = slices.Concat(c.list.pieces...), slices.Concat(c.places.pieces...)
	}
	return err
}

func (c *collector) flush() error {
	if c.flushes++; c.flushes%128 == 1 {
		if err := c.room(c.list.len, int64(c.places.len)); err != nil {
			return err
		}
	}
	var keys, held [batch]uint64
	var found [batch]bool
	for i := range c.waiting {
		keys[i] = c.waiting[i].key
	}
	n := len(c.waiting)
	c.seen.GetBatch(keys[:n], held[:n], found[:n]) // which also brings in the lines of the new keys
	for i := range c.waiting {
		e, at, present := &c.waiting[i], held[i], found[i]
		fresh := uint64(e.spelling)<<32 | uint64(c.list.len)
		if !present {
			at, present = c.seen.GetOrPut(e.key, fresh)
		}
		for present && uint32(at>>32) != e.spelling {
			if e.number {
				return textio.Errorf(e.line, "%s is the same number as an earlier key that is written differently; --key-format text keeps them apart", quote(e.text))
			}
			e.key++ // two texts with one hash must stay two keys
			at, present = c.seen.GetOrPut(e.key, fresh)
		}
		switch {
		case present:
			c.Repeats++
		case e.number:
			c.list.add(e.key)
			c.Numbers++
		default:
			c.list.add(e.key)
			c.Texts++
		}
		if c.keepTexts && !present {
			c.Spellings = append(c.Spellings, cmp.Or(strings.Clone(e.text), strconv.FormatUint(e.key, 10)))
		}
		if c.order {
			c.places.add(uint32(at))
		}
	}
	c.waiting = c.waiting[:0]
	return nil
}
