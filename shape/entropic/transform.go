package entropic

import (
	"encoding/binary"
	"math/bits"
	"sync"

	"github.com/sstperf/sstperf/internal/abi"
	"github.com/sstperf/sstperf/shape"
)

// NewTransform returns a shape.Transform in which candidate i of the key x is the
// nine-byte sequence of rank x*k + i. Neighbouring ranks give similar sequences,
// so the first eight bytes are then hashed, reversibly, under the ninth and the
// seed. No kernel evaluates it.
func NewTransform(k int, seed uint64) (shape.Transform, error) {
	if err := shape.CheckK(k); err != nil {
		return nil, err
	}
	return &transform{nineBytes(), uint(bits.TrailingZeros(uint(k))), abi.Salt(seed)}, nil
}

type transform struct {
	*fixed
	tagBits uint
	salt    uint64
}

func (t *transform) K() int { return 1 << t.tagBits }

func (t *transform) Shape(key uint64, tag uint8) shape.Shaped {
	seq := t.unrank(uint128{key >> (64 - t.tagBits), key<<t.tagBits | uint64(tag)})
	return shape.Shaped{Word: abi.Base(binary.LittleEndian.Uint64(seq[:]), t.salt+uint64(seq[8])), Extra: seq[8]}
}

func (t *transform) Unshape(s shape.Shaped) (key uint64, tag uint8) {
	seq := [fixedLength]byte{8: s.Extra}
	binary.LittleEndian.PutUint64(seq[:], abi.Unbase(s.Word, t.salt+uint64(s.Extra)))
	rank := t.rank(seq)
	return rank.hi<<(64-t.tagBits) | rank.lo>>t.tagBits, uint8(rank.lo) & uint8(t.K()-1)
}

const fixedLength = 9

// A rank of nine bytes takes 72 bits. Less its assignment, it takes 64.
type uint128 struct{ hi, lo uint64 }

func (a uint128) less(b uint128) bool { return a.hi < b.hi || a.hi == b.hi && a.lo < b.lo }

// fixed is Rank and Unrank for nine bytes, from tables and without allocation.
type fixed struct {
	before      [fixedLength + 1]uint128
	factorial   [fixedLength + 1]uint64
	binomial    [fixedLength + 1][maxAlphabet + 1]uint64              // [k][n]
	completions [fixedLength + 1][fixedLength][fixedLength + 2]uint64 // [s][left][used]
	// guess is, for each k and magnitude, the largest n whose binomial is below
	// every number of that magnitude. A binary search would take eight loads in a row.
	guess [fixedLength + 1][magnitudes]uint8
}

const magnitudes = 56 << 7 // C(256, 9) has 54 bits

// magnitude is the length of x and its next seven bits.
func magnitude(x uint64) int {
	shift := max(bits.Len64(x)-8, 0)
	return shift<<7 + int(x>>shift)
}

var nineBytes = sync.OnceValue(func() *fixed {
	f, starts := &fixed{factorial: [fixedLength + 1]uint64{1}}, before(maxAlphabet, fixedLength)
	for s := 1; s <= fixedLength; s++ {
		b := starts[s].FillBytes(make([]byte, 16))
		f.before[s] = uint128{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
		f.factorial[s] = f.factorial[s-1] * uint64(s)
		for n := range f.binomial[s] {
			f.binomial[s][n] = binomial(n, s).Uint64()
		}
		for n := range maxAlphabet {
			for m := magnitude(f.binomial[s][n]) + 1; m <= magnitude(f.binomial[s][n+1]); m++ {
				f.guess[s][m] = uint8(n)
			}
		}
		for left, row := range completions(fixedLength, s) {
			for used, n := range row {
				f.completions[s][left][used] = n.Uint64()
			}
		}
	}
	return f
})

func (f *fixed) rank(seq [fixedLength]byte) uint128 {
	var buffers [3][fixedLength]byte
	labels, order, symbols := split(seq[:], buffers[0][:], buffers[1][:0], buffers[2][:0])
	s, used := len(symbols), 0
	var rest, assignment uint64
	for i, label := range labels {
		rest += f.completions[s][fixedLength-1-i][used] * uint64(label)
		used = max(used, int(label)+1)
	}
	rest *= f.binomial[s][maxAlphabet]
	toDigits(order)
	for i, symbol := range symbols {
		rest += f.binomial[i+1][symbol]
		assignment = assignment*uint64(i+1) + uint64(order[i])
	}
	hi, lo := bits.Mul64(rest, f.factorial[s])
	lo, carry := bits.Add64(lo, assignment, 0)
	lo, another := bits.Add64(lo, f.before[s].lo, 0)
	return uint128{hi + f.before[s].hi + carry + another, lo}
}

func (f *fixed) unrank(rank uint128) (seq [fixedLength]byte) {
	s := fixedLength
	for rank.less(f.before[s]) {
		s--
	}
	lo, borrow := bits.Sub64(rank.lo, f.before[s].lo, 0)
	rest, wide := bits.Div64(rank.hi-f.before[s].hi-borrow, lo, f.factorial[s])

	var order, symbols [fixedLength]byte
	identity(order[:])
	for m, assignment := uint32(s), uint32(wide); m > 1; m, assignment = m-1, assignment/m {
		order[m-1], order[assignment%m] = order[assignment%m], order[m-1]
	}
	pattern, subset := rest/f.binomial[s][maxAlphabet], rest%f.binomial[s][maxAlphabet]
	for i := s; i > 0; i-- {
		row, symbol := &f.binomial[i], int(f.guess[i][magnitude(subset)])
		for row[symbol+1] <= subset {
			symbol++
		}
		symbols[i-1], subset = byte(symbol), subset-row[symbol]
	}
	used := uint64(0)
	for i := range seq {
		label, each := used, f.completions[s][fixedLength-1-i][used]
		if pattern < used*each {
			label = pattern / each
		}
		pattern -= label * each
		seq[i], used = symbols[order[label]], max(used, label+1)
	}
	return seq
}
