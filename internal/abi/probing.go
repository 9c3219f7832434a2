package abi

// Sizes of a probing table's parts.
const (
	LineBytes    = 64
	SlotBytes    = 16
	SlotsPerLine = LineBytes / SlotBytes
)

// WholeLines rounds a number of slots up to fill its last line.
func WholeLines(slots int) int { return (slots + SlotsPerLine - 1) &^ (SlotsPerLine - 1) }

// Slot is one entry of a probing table. The zero Slot is empty.
type Slot struct {
	Word uint64 // 64 bits of the shaped key
	Row  uint32
	// Reach ends searches: one that has passed d slots stops here if
	// Reach <= d. It is 0 when empty, the displacement plus one under Robin
	// Hood, and otherwise Far. So one comparison serves all four schemes.
	Reach uint16
	// Mark is Live plus the shaped key's extra byte, or 0 when the slot is
	// empty or deleted.
	Mark uint16
}

const (
	// Live is set in the Mark of every stored key.
	Live = 0x100
	// Far is the Reach that ends no search.
	Far = 0xffff
	// MaxDepth is where the count of slots passed saturates. It stays below
	// Far even after a kernel has counted on to the end of a line.
	MaxDepth = Far - 1 - SlotsPerLine
)

// A walk is a search in progress, packed in a word so that vector code can
// make it: position<<32 | mark<<16 | index of the key in its batch.
const (
	WalkPositionShift = 32
	WalkMarkShift     = 16
	// MaxShapeKeys bounds a batch, to keep a kernel from holding up the Go
	// scheduler and an index inside its 16 bits.
	MaxShapeKeys = 1024
)

// Walk packs a search.
func Walk(position uint64, mark uint16, index int) uint64 {
	return position<<WalkPositionShift | uint64(mark)<<WalkMarkShift | uint64(index)
}

// Position is the slot that a walk inspects next.
func Position(walk uint64) uint64 { return walk >> WalkPositionShift }

// Mark is the Slot.Mark that a walk looks for.
func Mark(walk uint64) uint16 { return uint16(walk >> WalkMarkShift) }

// Index is the place of a walk's key in its batch.
func Index(walk uint64) uint16 { return uint16(walk) }

// MoveTo returns walk at another position.
func MoveTo(walk, position uint64) uint64 {
	return position<<WalkPositionShift | uint64(uint32(walk))
}

// Shape is the argument of the kernels that evaluate candidates. Candidate t
// of Keys[i] goes to index t*Stride+i of Words and Walks.
type Shape struct {
	Keys   []uint64
	Tags   []uint8 // one a key; read by ShapeTagged only
	Words  []uint64
	Walks  []uint64
	Salt   uint64
	Homes  uint64 // the table's slot count
	K      uint64
	Stride uint64
}

// Prefetch asks for the 16-byte unit at the position of each walk.
type Prefetch struct {
	Table *byte
	Walks []uint64
}

// FetchStep is how often a loop over walks calls Prefetch with those that Ahead gives.
// All at once they would overrun the CPU's queue of misses, which may drop them.
const FetchStep = 16

// Ahead returns the walks to prefetch on reaching walk i, a multiple of FetchStep.
func Ahead(walks []uint64, i int) []uint64 {
	const lead = 2 * FetchStep
	return walks[min(i+lead*min(i, 1), len(walks)):min(i+lead+FetchStep, len(walks))]
}

// Probe is the argument of the kernels that advance walks. A kernel writes the
// answer of each walk so far to Rows and Found, packs the unfinished walks at
// the front of Words and Walks, and counts them in Left.
type Probe struct {
	Slots    []Slot // positions wrap at len(Slots)
	Words    []uint64
	Walks    []uint64
	Rows     []uint32
	Found    []bool
	Prefetch bool

	// For ProbeSlots, where all walks have passed Depth slots: the next slot
	// is Step + Spread*uint32(word)/2^32 further on.
	Depth, Step, Spread uint64

	Left uint64
}

// KernelNames has every kernel of any build, after "auto".
var KernelNames = [...]string{"auto", "generic", "scalar", "avx2", "avx512", "neon"}
