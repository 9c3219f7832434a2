package tables

import (
	"encoding/binary"

	"github.com/sstperf/sstperf/internal/abi"
)

// rooms records how many slots each line has free, so that inserts can look for
// space without reading lines. It is four bitmaps: in bitmap n, a line's bit is
// set if it has more than n free. One load then shows which of many adjacent
// lines can take a key.
type rooms struct {
	bits   []byte
	stride uint32 // bytes in a bitmap
}

// roomsBytes allows for a word to be loaded at a bitmap's last byte.
func roomsBytes(lines int) int { return abi.SlotsPerLine * (lines/8 + 8) }

func newRooms(memory []byte, lines int) rooms {
	return rooms{memory, uint32(roomsBytes(lines) / abi.SlotsPerLine)}
}

// reset marks every line as empty.
func (r *rooms) reset() {
	for i := range r.bits {
		r.bits[i] = 0xff
	}
}

// above has bit i set if line+i has more than n slots free, for i up to 56.
func (r *rooms) above(n, line uint32) uint64 {
	return binary.LittleEndian.Uint64(r.bits[n*r.stride+line/8:]) >> (line % 8)
}

// flip records that a line went from n+1 free slots to n, or back.
func (r *rooms) flip(n, line uint32) { r.bits[n*r.stride+line/8] ^= 1 << (line % 8) }

// setFilled records how many keys each line of an empty table has been given.
// The length of filled is a multiple of 8.
func (r *rooms) setFilled(filled []uint8) {
	const ones = 0x0101010101010101
	for i := range len(filled) / 8 {
		eight := binary.LittleEndian.Uint64(filled[8*i:])
		for n := range uint64(abi.SlotsPerLine) {
			// Adding n carries into bit 2 of each count that leaves n free or fewer.
			// The multiply gathers one bit of each byte into the top byte.
			tight := (eight + n*ones) >> 2 & ones
			r.bits[int(n)*int(r.stride)+i] = ^uint8(tight * 0x0102040810204080 >> 56)
		}
	}
}
