package entropic

import (
	"math/big"
	"slices"
)

func times(x *big.Int, n int) *big.Int { return new(big.Int).Mul(x, big.NewInt(int64(n))) }
func binomial(n, k int) *big.Int       { return new(big.Int).Binomial(int64(n), int64(k)) }

func power(base, exponent int) *big.Int {
	return new(big.Int).Exp(big.NewInt(int64(base)), big.NewInt(int64(exponent)), nil)
}

func zeros(n int) []*big.Int {
	row := make([]*big.Int, n)
	for i := range row {
		row[i] = new(big.Int)
	}
	return row
}

// before returns, at index s, how many sequences have fewer than s distinct
// symbols. The last entry counts them all.
func before(alphabet, length int) []*big.Int {
	// exactly[s] counts the sequences so far with s distinct symbols. The next
	// symbol is one of those s, or one of the others.
	exactly := zeros(min(alphabet, length) + 1)
	exactly[0].SetInt64(1)
	for range length {
		for s := len(exactly) - 1; s > 0; s-- {
			exactly[s].Add(times(exactly[s], s), times(exactly[s-1], alphabet-s+1))
		}
		exactly[0].SetInt64(0)
	}
	starts := zeros(len(exactly) + 1)
	for s, n := range exactly {
		starts[s+1].Add(starts[s], n)
	}
	return starts
}

// completions returns, at [left][used], in how many ways a pattern that has used
// so many labels can go on for left more places and end with exactly s.
func completions(length, s int) [][]*big.Int {
	ways := [][]*big.Int{zeros(s + 2)}
	ways[0][s].SetInt64(1)
	for left := 1; left < length; left++ {
		row, shorter := zeros(s+2), ways[left-1]
		for used := range s + 1 {
			row[used].Add(times(shorter[used], used), shorter[used+1])
		}
		ways = append(ways, row)
	}
	return ways
}

// split takes a sequence apart. It fills labels with the pattern, appends to
// symbols the distinct ones in ascending order, and to order the index in
// symbols that each label stands for.
func split(seq, labels, order, symbols []byte) (_, _, _ []byte) {
	for i, symbol := range seq {
		label := slices.Index(order, symbol)
		if label < 0 {
			label, order = len(order), append(order, symbol)
		}
		labels[i] = byte(label)
	}
	symbols = append(symbols, order...)
	slices.Sort(symbols)
	for label, symbol := range order {
		order[label] = byte(slices.Index(symbols, symbol))
	}
	return labels, order, symbols
}

// toDigits turns a permutation into the digits of its Myrvold-Ruskey rank, the
// most significant first. Digit i has the radix i+1.
func toDigits(order []byte) {
	for last := len(order) - 1; last > 0; last-- {
		order[slices.Index(order[:last+1], byte(last))] = order[last]
	}
}

func identity(order []byte) []byte {
	for i := range order {
		order[i] = byte(i)
	}
	return order
}
