package tables

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/internal/pages"
)

// The format of saved maps. docs/map-files.md specifies it, and the files in testdata
// hold every release to it: a change to the hashes, the jumps or the layout of lines
// or records is a new version, which must still read this one.

const (
	magic         = "\x89SSTMAP\n"
	formatVersion = 1
	headerBytes   = 128
	sumBytes      = 8
	// longestSaved bounds the work of a lookup in a made-up spill. Chance never comes near it.
	longestSaved = 8 * longRun
)

type fileKind uint32

const (
	mapKind fileKind = 1 + iota
	textKind
)

var kindNames = map[fileKind]string{mapKind: "Map", textKind: "TextMap"}

// A header is the first headerBytes of a file, field for field.
type header struct {
	Magic   [len(magic)]byte
	Version uint32
	Kind    fileKind
	// Of the Map, or of the TextMap's index.
	Keys, Homes, Salt                  uint64
	SpillSlots, Spilled, LongestSearch uint64
	// Of a TextMap only.
	Texts, TextSeed, ArenaBytes uint64
	Reserved                    [4]uint64
	Sum                         uint64
}

func (h header) encode() []byte {
	h.Version = formatVersion
	copy(h.Magic[:], magic)
	b, _ := binary.Append(nil, binary.LittleEndian, h) // all its fields have a fixed size
	return binary.LittleEndian.AppendUint64(b[:headerBytes-sumBytes], xxh3.Hash(b[:headerBytes-sumBytes]))
}

// An endError says in the package's own words what one of io's two ends means here.
type endError struct {
	text string
	end  error
}

func (e *endError) Error() string { return e.text }
func (e *endError) Unwrap() error { return e.end }

var (
	errNoMore = &endError{"there is no saved map to read: the stream is empty or at its end", io.EOF}
	errEmpty  = &endError{"it is empty, not a saved map; write one with Save", io.ErrUnexpectedEOF}
	errCut    = &endError{"the saved map is cut short; copy or save it again", io.ErrUnexpectedEOF}
)

func damaged(cause error) error {
	return fmt.Errorf("the saved map is damaged: %w; copy or save it again", cause)
}

// decodeHeader takes as much of a header as there is. It leaves no size that could overflow.
func decodeHeader(b []byte, want fileKind) (h header, err error) {
	n := min(len(b), len(magic))
	switch {
	case string(b[:n]) != magic[:n]:
		return h, errors.New("it is not a saved map; write one with Save")
	case len(b) >= len(magic)+4 && binary.LittleEndian.Uint32(b[n:]) > formatVersion:
		return h, fmt.Errorf("the saved map has format %d, and this release reads up to %d; use a newer one", binary.LittleEndian.Uint32(b[n:]), formatVersion)
	case len(b) < headerBytes:
		return h, errCut
	}
	_, _ = binary.Decode(b, binary.LittleEndian, &h) // it is long enough
	const most = 1 << 46
	switch {
	case string(h.encode()) != string(b[:headerBytes]):
		return h, damaged(errors.New("its header fails its checksum"))
	case h.Kind != want && kindNames[h.Kind] != "":
		return h, fmt.Errorf("it is a saved %s, not a %s; open or load it as one", kindNames[h.Kind], kindNames[want])
	case h.Kind != want, h.Reserved != [4]uint64{}, h.Homes >= 1<<30, max(h.SpillSlots, h.ArenaBytes) > most,
		h.Homes == 0 && (h.Keys > abi.Few || h.SpillSlots|h.Salt != 0), h.Homes != 0 && (h.Homes < minHomes || h.Keys > abi.SlotsPerLine*(h.Homes+abi.MarkMask)+h.Spilled),
		bits.OnesCount64(h.SpillSlots) > 1, h.Spilled > h.SpillSlots/2, h.LongestSearch > min(h.SpillSlots, longestSaved),
		h.Kind == mapKind && h.Texts|h.TextSeed|h.ArenaBytes != 0,
		h.Texts > h.ArenaBytes/8, h.ArenaBytes != 0 && (h.ArenaBytes < arenaStart || h.TextSeed == 0):
		return h, damaged(errors.New("its header makes no sense"))
	case h.Homes > maxHomes || h.fileBytes() > math.MaxInt:
		return h, fmt.Errorf("the saved map takes %d bytes, too many for a program of %d bits", h.fileBytes(), bits.UintSize)
	}
	return h, nil
}

// The parts of a file after its header, each padded to a multiple of 8 bytes. Then comes
// the checksum of all before it.
const (
	linesPart = iota // or without lines, the keys and then the values
	sidePart
	spillPart
	arenaPart
	parts
)

// wordBytes is the size of the numbers in each part, whose order of bytes is the file's.
var wordBytes = [parts]int{8, 4, 8, 1}

func (h header) partBytes() (sizes [parts]uint64) {
	sizes = [parts]uint64{linesPart: 2 * 8 * h.Keys, spillPart: itemBytes * h.SpillSlots, arenaPart: h.ArenaBytes}
	if h.Homes > 0 {
		sizes[linesPart], sizes[sidePart] = abi.LineBytes*(h.Homes+abi.MarkMask), 4*h.Homes*abi.Bit(h.Homes < largeHomes)
	}
	return sizes
}

func padding(size uint64) uint64 { return -size % 8 }

func (h header) fileBytes() uint64 {
	total := uint64(headerBytes + sumBytes)
	for _, size := range h.partBytes() {
		total += size + padding(size)
	}
	return total
}

// An image is a map as a file has it. Its parts are views of the map's own memory.
type image struct {
	header
	parts [parts][]byte
}

func (m *Map) image() image {
	im := image{header: header{Kind: mapKind}}
	if m == nil {
		return im
	}
	t := &m.t
	if im.Keys = uint64(t.Len); !m.hasLines() {
		im.parts[linesPart] = pages.Bytes(append(t.FewKeys[:t.Len:t.Len], t.FewValues[:t.Len]...))
		return im
	}
	im.Homes, im.Salt = t.Homes, t.Salt
	im.SpillSlots, im.Spilled, im.LongestSearch = uint64(len(t.spill.slots)), uint64(t.spill.used), uint64(t.spill.longest)
	im.parts = [parts][]byte{pages.Bytes(t.Lines), pages.Bytes(t.Side), pages.Bytes(t.spill.slots)}
	return im
}

func (m *TextMap) image() image {
	if m == nil {
		return image{header: header{Kind: textKind}}
	}
	im := m.index.image()
	im.Kind, im.Texts, im.TextSeed, im.ArenaBytes, im.parts[arenaPart] = textKind, uint64(m.len), m.seed, uint64(len(m.arena.bytes)), m.arena.bytes
	return im
}

// view makes m, which is empty, a map that reads an image where it lies.
func (m *Map) view(im image) {
	t := &m.t
	if t.Len = int(im.Keys); im.Homes == 0 {
		few := pages.As[uint64](im.parts[linesPart])
		copy(t.FewValues[:], few[copy(t.FewKeys[:t.Len], few):])
		m.setRoute(abi.ToFew)
		return
	}
	t.shape(int(im.Homes))
	t.Salt, t.Lines, t.Side = im.Salt, pages.As[abi.Line](im.parts[linesPart]), pages.As[uint32](im.parts[sidePart])
	t.spill = spill{pages.As[item](im.parts[spillPart]), int(im.Spilled), int(im.LongestSearch)}
	m.setRoute(abi.ToLines)
}

func (m *TextMap) viewTexts(im image) {
	m.arena, m.seed, m.len = arena{bytes: im.parts[arenaPart]}, im.TextSeed, int(im.Texts)
}

var bigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// swap turns numbers from the file's order of bytes to this machine's, or back.
func swap(b []byte, wordBytes int) {
	for lo := 0; bigEndian && wordBytes > 1 && lo < len(b); lo += wordBytes {
		for i, j := lo, lo+wordBytes-1; i < j; i, j = i+1, j-1 {
			b[i], b[j] = b[j], b[i]
		}
	}
}
