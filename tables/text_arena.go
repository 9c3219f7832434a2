package tables

import (
	"encoding/binary"

	"github.com/sstperf/sstperf/internal/pages"
)

// An arena holds the records of a TextMap, one after another with no padding:
//
//	value   8 bytes
//	next    8 bytes, if the ref says chained: the ref of another text with the same key, or 0
//	length  8 bytes, if the ref's own is longText
//	tail    the text without its first headBytes
//
// All numbers are little-endian. A next lies wholly before the record that has it.
//
// A dropped record leaves a hole, which the next record of that same size fills. So under churn that keeps
// the mix of lengths, nothing ever has to move.
type arena struct {
	bytes []byte
	dead  int // how many of them belong to no record
	// holes has the offset of the latest hole of each size, or 0. A hole starts with the offset of the one before.
	holes []uint64
}

// mostHoleBytes bounds the list of sizes. A longer record is too unlikely to meet its like.
const mostHoleBytes = 4096

// A ref is offset<<17 | chained<<16 | length. The first record starts at
// arenaStart, so no ref is 0.
type ref uint64

const (
	longText    = 1<<16 - 1
	chained     = 1 << 16
	offsetShift = 17
	arenaStart  = 8
	headBytes   = 8
)

func refTo(offset, length int, chain bool) ref {
	return ref(offset)<<offsetShift | ref(bit(chain))*chained | ref(min(length, longText))
}

func recordBytes(length int, chain bool) int {
	return 8*(1+bit(chain)+bit(length >= longText)) + max(length-headBytes, 0)
}

// A record is a view of one in the arena.
type record struct {
	bytes, tail []byte
	length      int
	next        ref
}

func (r record) value() uint64    { return binary.LittleEndian.Uint64(r.bytes) }
func (r record) setNext(next ref) { binary.LittleEndian.PutUint64(r.bytes[8:], uint64(next)) }

// record reads what at refers to, if that ends by limit. Only in a damaged file does it
// not, and a reader then takes it for the end of the chain.
func (a *arena) record(at ref, limit int) (r record, ok bool) {
	length, fields := uint64(at&longText), 8*uint64(1+bit(at&chained != 0)+bit(at&longText == longText))
	offset := uint64(at >> offsetShift)
	if offset < arenaStart || offset+fields > uint64(limit) {
		return r, false
	}
	b := a.bytes[offset:limit]
	if length == longText {
		if length = binary.LittleEndian.Uint64(b[fields-8:]); length < longText {
			return r, false
		}
	}
	tail := length - min(length, headBytes)
	if tail > uint64(len(b))-fields {
		return r, false
	}
	if r = (record{bytes: b[:fields+tail], tail: b[fields:][:tail], length: int(length)}); at&chained != 0 {
		r.next = ref(binary.LittleEndian.Uint64(b[8:]))
	}
	return r, true
}

// chain yields the records from head on, each with its ref.
func (a *arena) chain(head ref) func(yield func(ref, record) bool) {
	return func(yield func(ref, record) bool) {
		for at, limit := head, len(a.bytes); at != 0; {
			r, ok := a.record(at, limit)
			if !ok || !yield(at, r) {
				return
			}
			at, limit = r.next, int(at>>offsetShift)
		}
	}
}

func tailOf(text string) string { return text[min(len(text), headBytes):] }

// holds compares in full, given that the text's key led here: then the heads are equal too.
func (r record) holds(text string) bool {
	return r.length == len(text) && string(r.tail) == tailOf(text)
}

// alone returns the record at head, which has size bytes, if that is of a short text of
// this length and no other shares its key. Nearly every record is. Otherwise it returns nil.
func (a *arena) alone(head ref, length, size int) []byte {
	offset := uint64(head >> offsetShift)
	end := offset + uint64(size)
	if uint64(head)%(1<<offsetShift) != uint64(length) || length >= longText || head == 0 || end > uint64(len(a.bytes)) {
		return nil
	}
	return a.bytes[offset:end]
}

// find returns the bytes that start with the value of a text, or nil.
func (a *arena) find(head ref, text string) []byte {
	tail := tailOf(text)
	if r := a.alone(head, len(text), 8+len(tail)); r != nil {
		if string(r[8:]) != tail {
			return nil
		}
		return r
	}
	for _, r := range a.chain(head) {
		if r.holds(text) {
			return r.bytes
		}
	}
	return nil
}

// hole returns the offset of one of that size, or 0.
func (a *arena) hole(size int) int {
	if size >= len(a.holes) {
		return 0
	}
	return int(a.holes[size])
}

// fill puts a record that has no next into the hole that the method hole gave for it.
func (a *arena) fill(offset int, tail string, value uint64) {
	size := 8 + len(tail)
	r := a.bytes[offset:][:size]
	a.holes[size] = binary.LittleEndian.Uint64(r)
	a.dead -= size
	binary.LittleEndian.PutUint64(r, value)
	copy(r[8:], tail)
}

// add appends a record, for which there must be room.
func (a *arena) add(length int, tail string, value uint64, next ref) ref {
	at := refTo(len(a.bytes), length, next != 0)
	b := binary.LittleEndian.AppendUint64(a.bytes, value)
	if next != 0 {
		b = binary.LittleEndian.AppendUint64(b, uint64(next))
	}
	if length >= longText {
		b = binary.LittleEndian.AppendUint64(b, uint64(length))
	}
	b = append(b, tail...)
	a.bytes = b
	return at
}

// drop blanks a record, so that a saved map has no trace of a deleted key.
func (a *arena) drop(at ref, r record) {
	size := len(r.bytes)
	clear(r.bytes)
	a.dead += size
	if size > mostHoleBytes {
		return
	}
	if size >= len(a.holes) {
		a.holes = append(a.holes, make([]uint64, size+1-len(a.holes))...)
	}
	binary.LittleEndian.PutUint64(r.bytes, a.holes[size])
	a.holes[size] = uint64(at >> offsetShift)
}

func (a *arena) live() int { return max(len(a.bytes)-a.dead, arenaStart) }

func (a *arena) room() int { return cap(a.bytes) - len(a.bytes) }

func newArena(capacity int, tuning Tuning) arena {
	return arena{bytes: pages.Alloc(capacity, !tuning.NoHugePages)[:arenaStart]}
}

// adopt copies a chain of another arena to the end of this one, and returns its new head.
func (a *arena) adopt(from *arena, head ref) (moved ref) {
	for _, r := range from.chain(head) {
		moved = a.add(r.length, pages.Text(r.tail), r.value(), moved)
	}
	return moved
}
