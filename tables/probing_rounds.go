package tables

import (
	"slices"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/shape"
)

// These methods take a batch through the rounds of its kernel. abi.Probe has a picture of one.

// start queues a walk for each key, at the home of the candidate that its tag names. With no tags, that is the first.
func (t *Probing) start(b *batch, keys []uint64, tags []uint8) {
	b.Len = uint64(len(keys))
	words, walks := b.Queue.Words[:], b.Queue.Walks[:]
	if t.custom != nil {
		for i, key := range keys {
			tag := uint8(0)
			if tags != nil {
				tag = tags[i]
			}
			word, mark := t.candidate(key, tag)
			words[i], walks[i] = word, abi.Walk(t.seq.home(word), mark, i)
		}
		return
	}
	job := abi.Shape{Keys: keys, Tags: tags, Words: words, Walks: walks, Salt: t.salt, Homes: t.seq.homes, K: 1}
	if tags != nil {
		t.config.kernel().ShapeTagged(&job)
	} else {
		t.config.kernel().ShapeAll(&job)
	}
}

func (t *Probing) searchTagged(b *batch, keys []uint64, tags []uint8) {
	t.start(b, keys, tags)
	if t.k == 1 {
		clear(b.Rows)
		clear(b.Found)
	} else {
		t.config.kernel().ProbeHomes(&b.Probe) // shaping leaves nearly all keys at home
	}
	if int(b.Len) < t.leastLookedUp()/2 {
		for _, walk := range b.Queue.Walks[:b.Len] {
			i := abi.Index(walk)
			b.Rows[i], b.Found[i] = t.LookupTag(keys[i], tags[i])
		}
		return
	}
	b.EachEnds = t.config.Scheme == RobinHood
	t.followAll(b)
}

func (t *Probing) searchKeys(b *batch, keys []uint64) {
	t.start(b, keys, nil)
	if t.k == 1 {
		t.followAll(b)
		return
	}
	t.searchInStep(b, keys)
	b.answerHits()
}

// answerHits follows the rounds of ProbeSlots, which leave a row where a walk had its position.
func (b *batch) answerHits() {
	if b.Scouts {
		return
	}
	rows, found := b.Rows, b.Found[:len(b.Rows)]
	for _, hit := range b.Done.Queue.Walks[:b.Done.Len] {
		rows[abi.Index(hit)], found[abi.Index(hit)] = uint32(abi.Position(hit)), true
	}
}

// followAll takes each walk along its one sequence to the end.
func (t *Probing) followAll(b *batch) {
	if t.seq.adjacent() {
		t.followLines(b)
		return
	}
	for l := t.seq.after(lap{}); b.Len > 0; l = t.seq.after(l) {
		t.aimAt(&b.Round, l)
		t.config.kernel().ProbeSlots(&b.Probe)
	}
	b.answerHits()
}

func (t *Probing) followLines(b *batch) {
	kernel := t.config.kernel()
	for b.Len > 0 {
		for rounds := 0; b.Len > 0; rounds++ {
			if !b.EachEnds && (rounds >= nearRounds || rounds > 0 && b.Len <= fewWalks) {
				b.FarLines = farLines
			}
			kernel.ProbeLines(&b.Probe)
		}
		if b.Scouts {
			scouts := b.Done.Queue
			for i, walk := range scouts.Walks[:b.Done.Len] {
				scouts.Walks[i] = abi.MoveTo(walk, scouts.Stop(i))
			}
			return
		}
		b.Waiting, b.Done = b.Done, b.Waiting
		b.Prefetch = false // the lines have just been read
		kernel.ProbeStops(&b.Probe)
	}
}

// A round for each line suits the many short runs. The walks that outlast nearRounds are in long
// ones, which the hardware prefetches, and fewWalks are too few to keep the memory busy. Those
// go on farLines at a time, which is a bound since Go's scheduler cannot interrupt a kernel.
const (
	nearRounds = 6
	fewWalks   = 48
	farLines   = 1024
)

// aimAt tells a round in which lap the next one is.
func (t *Probing) aimAt(r *abi.Round, next lap) {
	r.Offset, r.Spread = next.offset, 0
	if t.seq.spread != 0 && next.offset != 0 {
		r.Spread, r.Share = t.seq.spread, next.offset<<32/t.seq.size
	}
}

// searchInStep gives a round to each candidate in turn, lap after lap. A walk works out its next
// candidate when it visits this one, so a batch reads the same lines as single lookups.
func (t *Probing) searchInStep(b *batch, keys []uint64) {
	if b.EachEnds {
		for i := range keys {
			b.Queue.Open[i] = t.allTags()
		}
	}
	kernel, now := t.config.kernel(), lap{}
	for tag := 0; b.Len > 0; {
		nextTag, next := tag+1, now
		if nextTag == t.k {
			nextTag, next = 0, t.seq.after(now)
		}
		b.Depth, b.TagBit, b.NextTag = min(now.depth, abi.MaxDepth), 1<<tag, uint64(nextTag)
		if t.custom != nil {
			t.customRound(b, keys, now, uint8(nextTag), next)
		} else {
			b.Twist = uint64(uint32(abi.Twist(uint8(nextTag)) - abi.Twist(uint8(tag)))) // turns add up
			b.MarkChange = uint64(tag^nextTag) << abi.WalkMarkShift
			t.aimAt(&b.Round, next)
			kernel.ProbeSlots(&b.Probe)
		}
		tag, now = nextTag, next
	}
}

// customRound is a round for a transform that the kernel does not know. The kernel leaves each
// walk at the slot that it visited, and the next candidate is put in here.
func (t *Probing) customRound(b *batch, keys []uint64, now lap, nextTag uint8, next lap) {
	b.shaped = slices.Grow(b.shaped[:0], len(keys)*t.k)[:len(keys)*t.k]
	t.aimAt(&b.Round, now)
	if b.TagBit == 1 && now.depth == 0 {
		for i, walk := range b.Queue.Walks[:len(keys)] {
			b.shaped[i*t.k] = shape.Shaped{Word: b.Queue.Words[i], Extra: uint8(abi.Mark(walk))}
		}
	}
	t.config.kernel().ProbeSlots(&b.Probe)

	for i, walk := range b.Queue.Walks[:b.Len] {
		if b.EachEnds && b.Queue.Open[i]>>nextTag&1 == 0 {
			continue
		}
		index := int(abi.Index(walk))
		shaped := &b.shaped[index*t.k+int(nextTag)]
		if next.depth == 0 {
			*shaped = t.custom.Shape(keys[index], nextTag)
		}
		b.Queue.Words[i] = shaped.Word
		b.Queue.Walks[i] = abi.Walk(t.seq.at(shaped.Word, next), abi.Live|uint16(shaped.Extra), index)
	}
	b.Fetched = 0
}
