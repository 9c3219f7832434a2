package abi

// A Line is one cache line of the one-line table. A slot whose hash is 0 is
// empty, and has the value 0.
type Line struct {
	Hashes [SlotsPerLine]uint64
	Values [SlotsPerLine]uint64
}

// Slot returns the slot that holds hash, which is not 0, or else slot 0. It has
// no branch, since which slot holds a key cannot be predicted.
func (l *Line) Slot(hash uint64) uint64 {
	return (Bit(l.Hashes[1] == hash) + 2*Bit(l.Hashes[2] == hash) + 3*Bit(l.Hashes[3] == hash)) % SlotsPerLine
}

// Empties has a bit for each empty slot.
func (l *Line) Empties() uint64 {
	return Bit(l.Hashes[0] == 0) + 2*Bit(l.Hashes[1] == 0) + 4*(Bit(l.Hashes[2] == 0)+2*Bit(l.Hashes[3] == 0))
}

// A tag of the one-line table is choice<<ShiftBits | shift.
const (
	ShiftBits = 5
	Shifts    = 1 << ShiftBits
	Choices   = 256 / Shifts

	// Unused is the tag of a group that has never had a key.
	Unused = 0
	// Spilled is the tag of a group whose keys are outside the lines. Like
	// Unused, it still leads to a line that exists.
	Spilled = 1

	// OffsetBits gives the lines in a group's window.
	OffsetBits = 3
	Window     = 1 << OffsetBits
)

// Jumps holds, for each choice, the distance from a group's base line to its
// window, less the tag. It is signed, in two's complement.
type Jumps [Choices]uint32

// Start is the first line of a group's window. Two groups share a base line.
func (j *Jumps) Start(group uint64, tag uint8) uint32 {
	return uint32(group/2) + j[uint32(tag)>>ShiftBits] + uint32(tag)
}

// Offset is a key's line within its window. It depends on the tag's choice but
// not its shift, so that all shifts can be tried at once.
func Offset(hash uint64, tag uint8) uint32 {
	return uint32(hash) * (uint32(tag) | (Shifts - 1)) >> (32 - OffsetBits)
}

// Bounds of a call of GetBatch.
const (
	// GetStep is how many keys move through the pipeline together.
	GetStep = 8
	// MaxGetKeys keeps a call to some tens of microseconds.
	MaxGetKeys = 4096
	// RedoKeys is how many keys share a flag of Get.Redo.
	RedoKeys = 64
)

// Get is the argument of GetBatch. len(Keys) is a multiple of GetStep.
type Get struct {
	Keys     []uint64
	Values   []uint64
	Found    []bool
	Tags     []uint8
	Lines    []Line
	Salt     uint64
	Jumps    Jumps
	Prefetch bool

	Hits uint64
	// Redo flags each stretch of keys that has one whose answer is not in a
	// line: its group is Spilled, or its hash is 0.
	Redo [MaxGetKeys / RedoKeys]bool
}
