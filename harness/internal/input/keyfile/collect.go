package keyfile

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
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

func (e entry) spelled() string { return cmp.Or(strings.Clone(e.text), strconv.FormatUint(e.key, 10)) }

// batch is how many entries wait, so that their cache misses overlap.
const batch = 512

// A collector finds the distinct keys.
type collector struct {
	*Keys
	o Options
	// verbatim says that a program wrote the keys, so no spreadsheet has changed them.
	verbatim bool
	seen     tables.Map // from a key to spelling<<32 | place in List
	waiting  []entry
	requests requests
	// roomChecked is how many bytes the reading had taken when memory was last looked at.
	roomChecked int64
}

// room says if so many more keys and requests would be too many.
func (c *collector) room(keys, requests int64) error {
	if c.o.Room == nil {
		return nil
	}
	if !c.o.Order {
		requests = 0
	}
	const beyondAnyMemory = 1 << 48
	return c.o.Room(int(min(int64(c.seen.Len())+keys, math.MaxInt32)), int64(c.requests.places.len)+min(requests, beyondAnyMemory))
}

// expect refuses at once a file that says it has too many values.
func (c *collector) expect(values int) error {
	if c.o.Order {
		return c.room(0, int64(values))
	}
	return c.room(int64(values), 0)
}

func (c *collector) push(e entry) error {
	if len(c.Preview.Requests) < previewRequests {
		c.first = cmp.Or(c.first, e.spelled())
		c.Preview.showRequest(e)
	}
	c.last = e.text
	c.waiting = append(c.waiting, e)
	if len(c.waiting) < batch {
		return nil
	}
	return c.flush()
}

func (c *collector) finish() error {
	if err := c.flush(); err != nil {
		return err
	}
	c.List = make([]uint64, c.seen.Len())
	for key, held := range c.seen.All() {
		c.List[uint32(held)] = key
	}
	if err := c.finishRequests(); err != nil || len(c.List) > 0 {
		return err
	}
	return errors.New("it holds no keys; give one key a line")
}

func (c *collector) flush() error {
	const checkEvery = 5 << 20
	if size := BytesPerKey*int64(c.seen.Len()) + BytesPerRequest*int64(c.requests.places.len); size >= c.roomChecked+checkEvery {
		c.roomChecked = size
		if err := c.room(0, 0); err != nil {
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
		fresh := uint64(e.spelling)<<32 | uint64(c.seen.Len())
		if !present {
			at, present = c.seen.GetOrPut(e.key, fresh)
		}
		for present && uint32(at>>32) != e.spelling {
			if e.number && !c.verbatim {
				return textio.Errorf(e.line, "%s is the same number as an earlier key that is written differently; --key-format text keeps them apart", quote(e.text))
			}
			e.key = workload.Mix(e.key + 1) // two texts with one number or hash must stay two keys
			at, present = c.seen.GetOrPut(e.key, fresh)
		}
		switch {
		case present:
			c.Repeats++
		case e.number:
			c.Numbers++
		default:
			c.Texts++
		}
		if c.o.KeepTexts && !present {
			c.Spellings = append(c.Spellings, e.spelled())
		}
		if c.o.Order {
			c.requests.add(uint32(at), e.value)
		}
	}
	c.waiting = c.waiting[:0]
	return nil
}
