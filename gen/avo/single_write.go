package main

import (
	"math/bits"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sstperf/sstperf/internal/abi"
)

// The writes store whole half lines, so that no store's address waits for a miss. Each
// step is named for the Go function that it must equal, slot for slot.

const (
	giveUp  = operand.LabelRef("giveUp")
	overlap = operand.LabelRef("overlap")
)

// startWrite returns a function that ends the write and the routine.
func (s *single) startWrite() (end func()) {
	if s.holdsTicket {
		return s.leave
	}
	ticket := s.copyOf(s.field("Writes"))
	s.BTSQ(operand.U8(0), ticket)
	s.JCS(toGo) // which panics
	s.MOVQ(ticket, s.field("Writes"))
	return func() {
		s.CMPQ(ticket, s.field("Writes"))
		s.JNE(overlap)
		s.INCQ(s.field("Writes"))
		s.leave()
	}
}

// exits are the ways from a write to Go: to do it instead, or to panic.
func (s *single) exits() {
	if s.holdsTicket {
		s.here(giveUp)
	} else {
		s.here(overlap)
		s.ORQ(operand.U8(1), s.field("Writes"))
		s.VZEROUPPER()
		s.JMP(toGo)
		s.here(giveUp)
		s.DECQ(s.field("Writes"))
	}
	s.VZEROUPPER()
	s.jumpToGo()
}

// firstOf turns a set of slots into a vector with all ones in the lowest.
func (s *single) firstOf(slots reg.GPVirtual) reg.VecVirtual {
	masks := make([]uint64, 16*abi.SlotsPerLine)
	for set := 1; set < 16; set++ {
		masks[set*abi.SlotsPerLine+bits.TrailingZeros(uint(set))] = ^uint64(0)
	}
	table, index, lowest := s.GP64(), s.GP64(), s.YMM()
	s.LEAQ(s.constant(masks...), table)
	s.RORXL(operand.U8(32-5), slots.As32(), index.As32())
	s.VMOVDQU(operand.Mem{Base: table, Index: index, Scale: 1}, lowest)
	return lowest
}

func (s *single) blend(at operand.Mem, slot, with reg.VecVirtual) {
	half := s.YMM()
	s.VMOVDQU(at, half)
	s.VBLENDVPD(slot, with, half, half)
	s.VMOVDQU(half, at)
}

// set is table.set.
func (s *single) set(at spot, slot, word, value reg.VecVirtual) {
	own, words := s.YMM(), s.YMM()
	s.VPAND(slot, s.keyMask, own)
	s.VPANDN(at.words(), own, words)
	s.VPAND(word, own, own)
	s.VPOR(own, words, words)
	s.VMOVDQU(words, at.words())
	s.blend(at.values(), slot, value)
}

func (s *single) zeros() operand.Mem { return s.constant(0, 0, 0, 0) }

func (s *single) empties(at spot) reg.GPVirtual { return s.slots(s.matches(at, s.zeros(), s.keyMask)) }

// fullByte returns the byte of Map.Full that has a line's bit.
func (s *single) fullByte(at spot) operand.Mem {
	index := s.copyOf(at.number)
	s.SHRQ(operand.U8(3), index)
	s.ADDQ(s.field("Full"), index)
	return operand.Mem{Base: index}
}

// fullBit moves bit, which is 0 or 1, to a line's place in its byte of Map.Full.
func (s *single) fullBit(at spot, bit reg.GPVirtual) reg.Register {
	place := s.copyOf(at.number)
	s.ANDL(operand.U8(7), place.As32())
	s.SHLXL(place.As32(), bit.As32(), bit.As32())
	return bit.As8()
}

// occupy is table.occupy.
func (s *single) occupy(at spot, empties reg.GPVirtual, word, value reg.VecVirtual) {
	s.set(at, s.firstOf(empties), word, value)
	last := s.GP64()
	s.BLSRL(empties.As32(), last.As32())
	s.SETEQ(last.As8()) // the rest of it is below 16, so this is all of it
	s.ORB(s.fullBit(at, last), s.fullByte(at))
}

// vacate is table.vacate.
func (s *single) vacate(at spot, slot reg.VecVirtual) {
	own := s.YMM()
	s.VPAND(slot, s.keyMask, own)
	s.VPANDN(at.words(), own, own)
	s.VMOVDQU(own, at.words())
	s.VPANDN(at.values(), slot, own)
	s.VMOVDQU(own, at.values())
	bit := s.fullBit(at, s.copyOf(operand.U32(1)))
	s.NOTB(bit)
	s.ANDB(bit, s.fullByte(at))
}

// flipTag is table.flipTag. It spoils change.
func (s *single) flipTag(home spot, entry, change reg.GPVirtual) {
	at, shift := s.tagPlace(home, entry)
	s.SHLXL(shift.As32(), change.As32(), change.As32())
	s.XORB(change.As8(), at)
}

// firstOpen returns the first tag of table.open, or gives up.
func (s *single) firstOpen(window reg.GPVirtual) reg.GPVirtual {
	open, place := s.copyOf(window), s.copyOf(window)
	s.SHRQ(operand.U8(3), open)
	s.ADDQ(s.field("Full"), open)
	s.ANDL(operand.U8(7), place.As32())
	s.SHRXL(place.As32(), operand.Mem{Base: open}, open.As32())
	s.NOTL(open.As32())
	s.ANDL(operand.U32(2<<abi.MarkMask-1<<abi.FirstTag), open.As32())
	s.JZ(giveUp)
	return s.first(open)
}

// group returns the slots of the guests that have the entry and mark of a word.
func (s *single) group(at spot, word reg.VecVirtual) reg.GPVirtual {
	want, mask := s.YMM(), s.splat(s.constant(abi.GroupMask))
	s.VPAND(word, mask, want)
	return s.slots(s.matches(at, want, mask))
}

// upsert is Map.upsert. It calls present with the slot of a key that is, and added
// when it has added one.
func (s *single) upsert(present func(at spot, slot reg.VecVirtual), added func()) {
	const (
		notHome, crowded, noGuest = operand.LabelRef("notHome"), operand.LabelRef("crowded"), operand.LabelRef("noGuest")
		unused, done              = operand.LabelRef("unused"), operand.LabelRef("done")
	)
	s.enter(toGo)
	end := s.startWrite()
	home, word := s.split()
	want := s.splat(word)
	same := s.matches(home, want, s.keyMask)
	s.VTESTPD(same, same)
	s.JZ(notHome)
	present(home, same)
	end()

	s.here(notHome)
	s.Comment("A home with room forwards nothing, so the key is new.")
	value, empties := s.splat(s.arg("value")), s.empties(home)
	belowLimit := func() {
		s.CMPQ(s.copyOf(s.field("Len")), s.field("Limit"))
		s.JGE(giveUp)
	}
	s.TESTL(empties.As32(), empties.As32())
	s.JZ(crowded)
	belowLimit()
	s.occupy(home, empties, want, value)
	s.here(done)
	s.INCQ(s.field("Len"))
	added()
	end()

	s.here(crowded)
	s.Comment("So does a home with a guest, and that moves aside.")
	guests := s.slots(s.matches(home, s.zeros(), s.splat(s.constant(abi.MarkMask&^abi.Native))))
	s.XORL(operand.U8(1<<abi.SlotsPerLine-1), guests.As32())
	s.JZ(noGuest)
	belowLimit()
	s.copyAside(home, s.first(guests))
	s.set(home, s.firstOf(guests), want, value)
	s.JMP(done)

	s.here(noGuest)
	s.Comment("The key may be a guest already.")
	entry := s.entry(word)
	window, tag := s.window(home, entry), s.tag(home, entry)
	s.JZ(unused)
	s.CMPL(tag.As32(), operand.U8(abi.Spilled))
	s.JE(giveUp)
	there, marked := s.guestOf(window, tag, word)
	same = s.matches(there, marked, s.keyMask)
	s.VTESTPD(same, same)
	s.JZ(giveUp)
	present(there, same)
	end()

	s.here(unused)
	s.Comment("Its entry is unused: send it.")
	belowLimit()
	tag = s.firstOpen(window)
	there, marked = s.guestOf(window, tag, word)
	s.flipTag(home, entry, tag)
	s.occupy(there, s.empties(there), marked, value)
	s.JMP(done)
	s.exits()
}

// copyAside is table.copyAside for a full line, and gives up where that fails.
func (s *single) copyAside(at spot, slot reg.GPVirtual) {
	others := s.group(at, s.splat(at.slot(slot)))
	s.BLSRL(others.As32(), others.As32())
	s.JNZ(giveUp)
	word, value := s.copyOf(at.slot(slot)), s.splat(at.slot(slot).Offset(lineValues))
	old, window := s.bitsOf(word, 0, abi.MarkBits), s.copyOf(at.number)
	s.SUBQ(old, window)
	tag := s.firstOpen(window)

	s.SUBQ(old, word)
	s.INCQ(word) // Native
	to, marked := s.guestOf(window, tag, word)
	s.XORL(tag.As32(), old.As32())
	entry := s.entry(word)
	s.SUBQ(s.jump(entry), window)
	wrapped := s.copyOf(window)
	s.ADDQ(s.field("Homes"), wrapped)
	s.CMOVQCS(wrapped, window)
	s.flipTag(s.spotAt(window), entry, old)
	s.occupy(to, s.empties(to), marked, value)
}

// held returns the value in a slot.
func (s *single) held(at spot, slot reg.VecVirtual) reg.GPVirtual {
	return s.copyOf(at.slot(s.first(s.slots(slot))).Offset(lineValues))
}

func (s *single) put() {
	s.upsert(func(at spot, slot reg.VecVirtual) { s.blend(at.values(), slot, s.splat(s.arg("value"))) }, func() {})
}

func (s *single) getOrPut() {
	answer := func(value reg.GPVirtual, found uint8) {
		s.MOVQ(value, s.arg("actual"))
		s.MOVB(operand.U8(found), s.arg("found"))
	}
	s.upsert(func(at spot, slot reg.VecVirtual) { answer(s.held(at, slot), 1) }, func() { answer(s.copyOf(s.arg("value")), 0) })
}

func (s *single) add() {
	s.upsert(func(at spot, slot reg.VecVirtual) {
		sum, sums := s.held(at, slot), s.splat(s.arg("value"))
		s.ADDQ(s.arg("value"), sum)
		s.MOVQ(sum, s.arg("sum"))
		s.VPAND(slot, sums, sums)
		s.VPADDQ(at.values(), sums, sums)
		s.VMOVDQU(sums, at.values())
	}, func() { s.MOVQ(s.copyOf(s.arg("value")), s.arg("sum")) })
}

// tags is table.tags.
func (s *single) tags(home spot) reg.GPVirtual {
	tags, done := s.GP64(), s.newLabel("haveTags")
	words, high := s.YMM(), s.XMM()
	s.VMOVDQU(home.words(), words)
	const none, first = 0x8080808080808080, abi.TagShift / 8
	s.VPSHUFB(s.constant(none&^0xffff|(first+8)<<8|first, none, none&^0xffff0000|(first+8)<<24|first<<16, none), words, words)
	s.VEXTRACTI128(operand.U8(1), words, high)
	s.VPOR(high, words.AsX(), high)
	s.VMOVD(high, tags.As32())
	s.CMPQ(s.field("Side").Offset(8), operand.U8(0))
	s.JE(done)
	s.MOVL(operand.Mem{Base: s.copyOf(s.field("Side")), Index: home.number, Scale: 4}, tags.As32())
	s.here(done)
	return tags
}

// takeGuest is table.takeGuest, given the guest's group.
func (s *single) takeGuest(home spot, entry, tag reg.GPVirtual, at spot, slot reg.VecVirtual, group reg.GPVirtual) {
	s.vacate(at, slot)
	change := s.GP64()
	s.XORL(change.As32(), change.As32())
	s.BLSRL(group.As32(), group.As32())
	s.CMOVLEQ(tag.As32(), change.As32())
	s.flipTag(home, entry, change)
}

// delete is table.remove.
func (s *single) delete() {
	const away, recall = operand.LabelRef("away"), operand.LabelRef("recall")
	const removed, absent = operand.LabelRef("removed"), operand.LabelRef("absent")
	s.enter(toGo)
	s.CMPQ(s.field("Len"), operand.U8(0))
	s.JE(toGo) // where that is no write
	end := s.startWrite()
	home, word := s.split()
	same := s.matches(home, s.splat(word), s.keyMask)
	s.VTESTPD(same, same)
	s.JZ(away)
	tags := s.tags(home)
	s.TESTL(tags.As32(), tags.As32())
	s.JNZ(recall)
	s.vacate(home, same)
	s.here(removed)
	s.DECQ(s.field("Len"))
	s.MOVB(operand.U8(1), s.arg("found"))
	end()

	s.here(recall)
	s.Comment("A guest of this line comes home, unless it has spilled a key: a tag of 1.")
	ones, lower := s.copyOf(tags), s.GP64()
	s.XORL(operand.U32(0x11111111), ones.As32())
	s.LEAL(operand.Mem{Base: ones, Disp: -0x11111111}, lower.As32())
	s.ANDNL(lower.As32(), ones.As32(), ones.As32())
	s.TESTL(operand.U32(0x88888888), ones.As32())
	s.JNZ(giveUp)
	entry, tag := s.first(tags), s.GP64()
	s.ANDL(operand.I8(-abi.MarkBits), entry.As32())
	s.SHRXL(entry.As32(), tags.As32(), tag.As32())
	s.ANDL(operand.U8(abi.MarkMask), tag.As32())
	s.SHRL(operand.U8(log2(abi.MarkBits)), entry.As32())
	s.RORXQ(operand.U8(64-abi.EntryShift), entry, word)
	s.INCQ(word) // Native
	there, marked := s.guestOf(s.window(home, entry), tag, word)
	group := s.group(there, marked)
	slot, native := s.first(group), s.GP64()
	s.ANDL(operand.U8(abi.SlotsPerLine-1), slot.As32()) // an overlapping writer may have left none
	s.MOVQ(there.slot(slot), native)
	s.SUBQ(tag, native)
	s.INCQ(native)
	s.set(home, same, s.splat(native), s.splat(there.slot(slot).Offset(lineValues)))
	s.takeGuest(home, entry, tag, there, s.firstOf(group), group)
	s.JMP(removed)

	s.here(away)
	entry = s.entry(word)
	tag = s.tag(home, entry)
	s.JZ(absent)
	s.CMPL(tag.As32(), operand.U8(abi.Spilled))
	s.JE(giveUp)
	there, marked = s.guestOf(s.window(home, entry), tag, word)
	same = s.matches(there, marked, s.keyMask)
	s.VTESTPD(same, same)
	s.JZ(absent)
	s.takeGuest(home, entry, tag, there, same, s.group(there, marked))
	s.JMP(removed)

	s.here(absent)
	s.MOVB(operand.U8(0), s.arg("found"))
	end()
	s.exits()
}
