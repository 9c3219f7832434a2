package main

import (
	"fmt"
	"go/token"
	"go/types"
	"math/bits"
	"reflect"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sstperf/sstperf/internal/abi"
)

// Map's single operations. Out of cache, a loop of them goes as fast as the CPU can
// keep calls in flight, so these have few instructions that wait for a line, few
// branches on one, and no frame. What is rare leaves by a jump to the Go form,
// which starts afresh: so nothing is changed until it is sure that it will not.

// singles has each routine's prefix and operation, its arguments after the map, and its results.
var singles = []struct {
	prefix, name, params, results string
	write                         func(*single)
}{
	{"map", "Get", "key", "value found", (*single).get},
	{"map", "Put", "key value", "", (*single).put},
	{"map", "GetOrPut", "key value", "actual found", (*single).getOrPut},
	{"map", "Add", "key value", "sum", (*single).add},
	{"map", "Delete", "key", "found", (*single).delete},
	// These are for a batch, which holds the writer's ticket already.
	{"map", "PutInBatch", "key value", "", inBatch((*single).put)},
	{"map", "AddInBatch", "key value", "sum", inBatch((*single).add)},
	{"map", "DeleteInBatch", "key", "found", inBatch((*single).delete)},
	{"file", "Get", "key", "value found", (*single).fileGet},
}

func inBatch(write func(*single)) func(*single) {
	return func(s *single) {
		s.holdsTicket, s.neverNil = true, true
		write(s)
	}
}

func emitSingles() (assembly, stubs []byte, err error) {
	f := newAMD64File("!purego,!race")
	stubs = fmt.Appendf(nil, "%s//go:build !purego && !race\n\npackage tables\n", header)
	for _, op := range singles {
		params, results := append([]*types.Var{pointerTo("m", "tables", "Map")}, variables(op.params)...), variables(op.results)
		f.start(op.prefix+op.name, attr.NOSPLIT, params, results)
		s := &single{amd64File: f, name: op.name}
		op.write(s)
		signature := types.NewSignatureType(nil, nil, nil, types.NewTuple(params...), types.NewTuple(results...), false)
		stubs = fmt.Appendf(stubs, "\n// %s%s must equal go%[2]s.\n//\n//go:noescape\nfunc %[1]s%[2]s%[3]s\n",
			op.prefix, op.name, strings.TrimPrefix(types.TypeString(signature, func(*types.Package) string { return "" }), "func"))
	}
	assembly, err = f.text()
	return assembly, stubs, err
}

func variables(names string) (all []*types.Var) {
	for name := range strings.FieldsSeq(names) {
		basic := types.Uint64
		if name == "found" {
			basic = types.Bool
		}
		all = append(all, types.NewParam(token.NoPos, nil, name, types.Typ[basic]))
	}
	return all
}

// A single is one operation being written.
type single struct {
	*amd64File
	name     string
	m        reg.Register
	keyMask  reg.VecVirtual
	labels   int
	neverNil bool
	// holdsTicket says that the caller has started the write.
	holdsTicket bool
}

// A spot is a line: its number and its address.
type spot struct{ number, address reg.GPVirtual }

func (at spot) words() operand.Mem  { return operand.Mem{Base: at.address} }
func (at spot) values() operand.Mem { return at.words().Offset(lineValues) }

var lineValues = valuesOf(address{}).offset

// slot is the address of the word in one slot.
func (at spot) slot(i reg.Register) operand.Mem { return at.words().Idx(i, 8) }

func (s *single) field(name string) operand.Mem {
	return operand.Mem{Base: s.m, Disp: offsetOf(reflect.TypeFor[abi.Map](), name)}
}

func (s *single) arg(name string) operand.Mem {
	c := s.Param(name)
	if _, err := c.Resolve(); err != nil {
		c = s.Return(name)
	}
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

func (s *single) copyOf(from operand.Op) reg.GPVirtual {
	r := s.GP64()
	s.MOVQ(from, r)
	return r
}

func (s *single) newLabel(name string) operand.LabelRef {
	s.labels++
	return operand.LabelRef(fmt.Sprint(name, s.labels))
}

func (s *single) here(label operand.LabelRef) { s.Label(string(label)) }

const toGo = operand.LabelRef("toGo")

// enter goes on if the map has lines and a kernel with AVX2, and otherwise to other.
func (s *single) enter(other operand.LabelRef) {
	s.m = s.copyOf(s.arg("m"))
	if !s.neverNil {
		s.TESTQ(s.m, s.m)
		s.JZ(toGo)
	}
	s.CMPB(s.field("Route"), operand.U8(abi.ToLines))
	s.JNE(other)
}

func (s *single) jumpToGo() {
	s.here(toGo)
	s.Instruction(&ir.Instruction{Opcode: "JMP", Operands: []operand.Op{operand.LabelRef("·go" + s.name + "(SB)")}, IsTerminal: true})
}

func (s *single) leave() {
	s.VZEROUPPER()
	s.RET()
}

func (s *single) spotAt(number reg.GPVirtual) spot {
	address := s.GP64()
	s.RORXQ(operand.U8(64-lineShift), number, address)
	s.ADDQ(s.field("Lines"), address)
	return spot{number, address}
}

// split is abi.Scramble and Table.Split.
func (s *single) split() (home spot, word reg.GPVirtual) {
	s.Comment("Hash the key, and find its home.")
	word, high := s.copyOf(s.arg("key")), s.GP64()
	multiplier, half := s.copyOf(operand.U64(abi.Multiplier)), s.GP64()
	s.MOVL(operand.U32(32), half.As32())
	s.XORQ(s.field("Salt"), word)
	s.MOVQ(word, high)
	s.SHRQ(operand.U8(abi.ScrambleShift), high)
	for range 2 {
		s.XORQ(high, word)
		s.IMULQ(multiplier, word)
		s.SHRXQ(half, word, high)
	}
	s.IMULQ(s.field("Homes"), high)
	s.SHRQ(operand.U8(32), high)
	home = s.spotAt(high)
	s.SHLQ(operand.U8(abi.MarkBits), word)
	s.INCQ(word) // Native
	s.ANDQ(s.field("KeyMask"), word)
	s.keyMask = s.splat(s.field("KeyMask"))
	return home, word
}

func (s *single) splat(from operand.Op) reg.VecVirtual {
	v := s.YMM()
	if r, ok := from.(reg.Register); ok {
		s.VMOVQ(r, v.AsX())
		from = v.AsX()
	}
	s.VPBROADCASTQ(from, v)
	return v
}

// matches is Line.Matches, as a vector with all ones in those slots.
func (s *single) matches(at spot, want operand.Op, mask reg.VecVirtual) reg.VecVirtual {
	same := s.YMM()
	s.VPAND(at.words(), mask, same)
	s.VPCMPEQQ(want, same, same)
	return same
}

func (s *single) slots(v reg.VecVirtual) reg.GPVirtual {
	r := s.GP64()
	s.VMOVMSKPD(v, r.As32())
	return r
}

// first returns the lowest of a set of slots, and sets the carry flag if there is none.
func (s *single) first(slots reg.GPVirtual) reg.GPVirtual {
	slot := s.GP64()
	s.TZCNTL(slots.As32(), slot.As32())
	return slot
}

// bitsOf returns n bits of r.
func (s *single) bitsOf(r reg.GPVirtual, from, n int) reg.GPVirtual {
	part := s.GP64()
	s.RORXQ(operand.U8(from), r, part)
	s.ANDL(operand.U8(1<<n-1), part.As32())
	return part
}

func (s *single) entry(word reg.GPVirtual) reg.GPVirtual {
	return s.bitsOf(word, abi.EntryShift, bits.Len(abi.Entries-1))
}

// tagPlace returns the byte that has the forwarding tag of an entry, and its place there.
func (s *single) tagPlace(home spot, entry reg.GPVirtual) (at operand.Mem, shift reg.GPVirtual) {
	pair, address, inLine := s.copyOf(entry), s.GP64(), s.newLabel("inLine")
	s.SHRL(operand.U8(1), pair.As32())
	s.LEAQ(home.slot(pair).Offset(abi.TagShift/8), address)
	s.CMPQ(s.field("Side").Offset(8), operand.U8(0))
	s.JE(inLine)
	s.LEAQ(operand.Mem{Base: pair, Index: home.number, Scale: 4}, address)
	s.ADDQ(s.field("Side"), address)
	s.here(inLine)
	shift = s.GP64()
	s.RORXL(operand.U8(32-log2(abi.MarkBits)), entry.As32(), shift.As32())
	s.ANDL(operand.U8(abi.MarkBits), shift.As32())
	return operand.Mem{Base: address}, shift
}

// tag is Table.Tag.
func (s *single) tag(home spot, entry reg.GPVirtual) reg.GPVirtual {
	at, shift := s.tagPlace(home, entry)
	tag := s.GP64()
	s.MOVBLZX(at, tag.As32())
	s.SHRXL(shift.As32(), tag.As32(), tag.As32())
	s.ANDL(operand.U8(abi.MarkMask), tag.As32())
	return tag
}

func (s *single) jump(entry reg.GPVirtual) reg.GPVirtual {
	jump := s.GP64()
	s.MOVL(s.field("Jumps").Idx(entry, 4), jump.As32())
	return jump
}

// window is Table.Window.
func (s *single) window(home spot, entry reg.GPVirtual) reg.GPVirtual {
	start := s.jump(entry)
	s.ADDQ(home.number, start)
	wrapped := s.copyOf(start)
	s.SUBQ(s.field("Homes"), wrapped)
	s.CMOVQCC(wrapped, start)
	return start
}

// guestOf returns where the guest with that tag would be, and its word there.
func (s *single) guestOf(window, tag, word reg.GPVirtual) (spot, reg.VecVirtual) {
	number, marked := s.GP64(), s.GP64()
	s.LEAQ(operand.Mem{Base: window, Index: tag, Scale: 1}, number)
	s.LEAQ(operand.Mem{Base: word, Index: tag, Scale: 1, Disp: -abi.Native}, marked)
	return s.spotAt(number), s.splat(marked)
}

func (s *single) get() {
	const away, absent, spilled = operand.LabelRef("away"), operand.LabelRef("absent"), operand.LabelRef("spilled")
	const few = operand.LabelRef("few")
	s.enter(few)
	home, word := s.split()
	slot := s.first(s.slots(s.matches(home, s.splat(word), s.keyMask)))
	s.JCS(away)
	s.MOVQ(s.copyOf(home.slot(slot).Offset(lineValues)), s.arg("value"))
	s.MOVB(operand.U8(1), s.arg("found"))
	s.leave()

	s.here(away)
	entry := s.entry(word)
	tag := s.tag(home, entry)
	s.JZ(absent)
	s.CMPL(tag.As32(), operand.U8(abi.Spilled))
	s.JE(spilled)
	s.Comment("No branch on the second line, so that the next call can start before it arrives.")
	there, want := s.guestOf(s.window(home, entry), tag, word)
	slots := s.slots(s.matches(there, want, s.keyMask))
	slot = s.first(slots)
	s.SETCC(s.arg("found"))
	s.ANDL(operand.U8(abi.SlotsPerLine-1), slot.As32())
	s.TESTL(slots.As32(), slots.As32())
	s.CMOVQNE(there.slot(slot).Offset(lineValues), slots)
	s.MOVQ(slots, s.arg("value"))
	s.leave()

	s.here(absent)
	s.MOVQ(tag, s.arg("value"))
	s.MOVB(tag.As8(), s.arg("found"))
	s.leave()

	s.here(few)
	s.JCS(toGo)
	s.getFew()

	s.here(spilled)
	s.VZEROUPPER()
	s.jumpToGo()
}

// getFew is Map.findFew.
func (s *single) getFew() {
	key, low, high, value := s.splat(s.arg("key")), s.YMM(), s.YMM(), s.GP64()
	s.VPCMPEQQ(s.field("FewKeys"), key, low)
	s.VPCMPEQQ(s.field("FewKeys").Offset(32), key, high)
	same := s.slots(high)
	s.SHLL(operand.U8(4), same.As32())
	s.ORL(s.slots(low).As32(), same.As32())
	at := s.first(same)
	place := s.bitsOf(at, 0, bits.Len(abi.Few-1))
	s.XORL(value.As32(), value.As32())
	s.CMPQ(at, s.field("Len"))
	s.SETLT(s.arg("found"))
	s.CMOVQLT(s.field("FewValues").Idx(place, 8), value)
	s.MOVQ(value, s.arg("value"))
	s.leave()
}

// fileGet is get for a mapped file, where a loop of lookups may spend all its time in
// page faults. The scheduler cannot interrupt those, and asks a goroutine to stop by
// raising its stack guard. So this makes the check that opens every Go function, and
// leaves the stopping to the Go form. A wrapper in Go would slow warm lookups by a fifth.
func (s *single) fileGet() {
	const stackGuard = 16 // in the goroutine, which compiled Go keeps in R14
	s.CMPQ(reg.RSP, operand.Mem{Base: reg.R14, Disp: stackGuard})
	s.JLS(toGo)
	s.neverNil = true
	s.get()
}
