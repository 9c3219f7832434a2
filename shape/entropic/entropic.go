// Package entropic ranks sequences in near-entropic order, the order of Glen
// Tankersley's entropic transform, and shapes them with it.
//
// The order numbers the A^n sequences of length n over the symbols 0 to A-1 so
// that those with fewer distinct symbols come first. One with s distinct symbols
// has the rank
//
//	before(s) + (pattern*C(A,s) + subset)*s! + assignment
//
// in which:
//
//   - before(s) counts the sequences with fewer distinct symbols;
//   - pattern ranks where the sequence repeats itself: label its symbols 0, 1, 2...
//     as they first appear, and count the lexicographically earlier label
//     strings that also have s labels;
//   - subset ranks which symbols it uses, in the combinatorial number system;
//   - assignment ranks which symbol has which label, in Myrvold-Ruskey order.
package entropic

import (
	"fmt"
	"math"
	"math/big"
	"slices"
)

// MaxLength bounds a sequence, since the memory to rank one grows with the
// square of its length.
const MaxLength = 1024

const maxAlphabet = 256

func checkSize(alphabet, length int) error {
	if alphabet < 1 || alphabet > maxAlphabet {
		return fmt.Errorf("an alphabet must have 1 to %d symbols, not %d", maxAlphabet, alphabet)
	}
	if length < 0 || length > MaxLength {
		return fmt.Errorf("a sequence must have 0 to %d symbols, not %d", MaxLength, length)
	}
	return nil
}

func checkSequence(seq []byte, alphabet int) error {
	if err := checkSize(alphabet, len(seq)); err != nil {
		return err
	}
	for i, symbol := range seq {
		if int(symbol) >= alphabet {
			return fmt.Errorf("symbol %d at index %d is outside an alphabet of 0 to %d", symbol, i, alphabet-1)
		}
	}
	return nil
}

// Rank returns the place of seq, from 0, among the sequences of its length.
func Rank(seq []byte, alphabet int) (*big.Int, error) {
	if err := checkSequence(seq, alphabet); err != nil {
		return nil, err
	}
	if len(seq) == 0 {
		return new(big.Int), nil
	}
	labels, order, symbols := split(seq, make([]byte, len(seq)), nil, nil)
	s := len(symbols)

	rank, ways, used := new(big.Int), completions(len(seq), s), 0
	for i, label := range labels {
		rank.Add(rank, times(ways[len(seq)-1-i][used], int(label)))
		used = max(used, int(label)+1)
	}
	rank.Mul(rank, binomial(alphabet, s))
	for i, symbol := range symbols {
		rank.Add(rank, binomial(int(symbol), i+1))
	}
	toDigits(order)
	for i, digit := range order {
		rank = times(rank, i+1)
		rank.Add(rank, big.NewInt(int64(digit)))
	}
	return rank.Add(rank, before(alphabet, len(seq))[s]), nil
}

// Unrank returns the sequence of a rank from 0 to alphabet^length-1.
func Unrank(rank *big.Int, alphabet, length int) ([]byte, error) {
	if err := checkSize(alphabet, length); err != nil {
		return nil, err
	}
	if rank == nil || rank.Sign() < 0 || rank.Cmp(power(alphabet, length)) >= 0 {
		return nil, fmt.Errorf("a rank must be from 0 to %d^%d-1, not %v", alphabet, length, rank)
	}
	seq := make([]byte, length)
	if length == 0 {
		return seq, nil
	}
	starts := before(alphabet, length)
	s := slices.IndexFunc(starts, func(start *big.Int) bool { return start.Cmp(rank) > 0 }) - 1
	rest, part := new(big.Int).Sub(rank, starts[s]), new(big.Int)

	order := identity(make([]byte, s))
	for m := s; m > 1; m-- {
		rest.DivMod(rest, big.NewInt(int64(m)), part)
		order[m-1], order[part.Int64()] = order[part.Int64()], order[m-1]
	}
	rest.DivMod(rest, binomial(alphabet, s), part)
	symbols := make([]byte, s)
	for i, symbol := s, alphabet-1; i > 0; symbol-- {
		if below := binomial(symbol, i); below.Cmp(part) <= 0 {
			part.Sub(part, below)
			i--
			symbols[i] = byte(symbol)
		}
	}
	ways, used := completions(length, s), 0
	for i := range seq {
		label := 0
		for each := ways[length-1-i][used]; label < used && rest.Cmp(each) >= 0; label++ {
			rest.Sub(rest, each)
		}
		seq[i], used = symbols[order[label]], max(used, label+1)
	}
	return seq, nil
}

// Shape returns a sequence k symbols longer than seq: the one whose rank is seq
// read as a number in base alphabet, first symbol highest. Those are the ranks
// with the fewest distinct symbols.
func Shape(seq []byte, alphabet, k int) ([]byte, error) {
	if err := checkSequence(seq, alphabet); err != nil {
		return nil, err
	}
	if k < 0 || k > MaxLength {
		return nil, fmt.Errorf("shaping must add 0 to %d symbols, not %d", MaxLength, k)
	}
	number := new(big.Int)
	for _, symbol := range seq {
		number.Add(times(number, alphabet), big.NewInt(int64(symbol)))
	}
	return Unrank(number, alphabet, len(seq)+k)
}

// Unshape inverts Shape. It is an error if Shape cannot have made shaped.
func Unshape(shaped []byte, alphabet, k int) ([]byte, error) {
	if k < 0 || k > len(shaped) {
		return nil, fmt.Errorf("cannot take %d symbols from a sequence of %d", k, len(shaped))
	}
	number, err := Rank(shaped, alphabet)
	if err != nil {
		return nil, err
	}
	seq, digit := make([]byte, len(shaped)-k), new(big.Int)
	for i := range slices.Backward(seq) {
		number.DivMod(number, big.NewInt(int64(alphabet)), digit)
		seq[i] = byte(digit.Int64())
	}
	if number.Sign() != 0 {
		return nil, fmt.Errorf("this is not the shaped form of any sequence of %d symbols", len(seq))
	}
	return seq, nil
}

// Entropy returns the zero-order entropy of seq, in bits a symbol.
func Entropy(seq []byte) float64 {
	var counts [maxAlphabet]int
	for _, symbol := range seq {
		counts[symbol]++
	}
	bits := 0.0
	for _, n := range counts {
		if n > 0 {
			bits += float64(n) / float64(len(seq)) * math.Log2(float64(len(seq))/float64(n))
		}
	}
	return bits
}
