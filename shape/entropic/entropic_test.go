package entropic

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/shape"
)

func ExampleShape() {
	shaped, _ := Shape([]byte{0, 1, 2, 3}, 4, 1)
	back, _ := Unshape(shaped, 4, 1)
	fmt.Printf("%d symbols of %.2f bits, from %v\n", len(shaped), Entropy(shaped), back)
	// Output: 5 symbols of 0.72 bits, from [0 1 2 3]
}

// The vectors were computed with Tankersley's own program.
func TestVectors(t *testing.T) {
	data, err := os.ReadFile("testdata/vectors.csv")
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil || len(rows) != 17 {
		t.Fatal(len(rows), err)
	}
	for _, row := range rows[1:] {
		alphabet, _ := strconv.Atoi(row[0])
		var seq []byte
		for symbol := range strings.FieldsSeq(row[1]) {
			n, _ := strconv.Atoi(symbol)
			seq = append(seq, byte(n))
		}
		want, _ := new(big.Int).SetString(row[2], 10)
		if got, err := Rank(seq, alphabet); err != nil || got.Cmp(want) != 0 {
			t.Errorf("Rank(%v) = %v, %v; want %v", seq, got, err, want)
		}
		if got, err := Unrank(want, alphabet, len(seq)); !bytes.Equal(got, seq) {
			t.Errorf("Unrank(%v) = %v, %v; want %v", want, got, err, seq)
		}
	}
}

func TestBijectionInOrderOfDistinctSymbols(t *testing.T) {
	for _, size := range [][2]int{{1, 4}, {3, 0}, {256, 1}, {2, 9}, {3, 6}, {5, 5}, {9, 3}} {
		alphabet, length, fewest := size[0], size[1], 0
		for n := range power(alphabet, length).Int64() {
			seq, err := Unrank(big.NewInt(n), alphabet, length)
			rank, _ := Rank(seq, alphabet)
			_, _, symbols := split(seq, make([]byte, length), nil, nil)
			if err != nil || len(seq) != length || rank == nil || rank.Int64() != n || len(symbols) < fewest {
				t.Fatalf("%v: rank %d is %v, which has rank %v; %v", size, n, seq, rank, err)
			}
			fewest = len(symbols)
		}
	}
}

func TestLongSequencesRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][2]int{{2, 100}, {5, 100}, {40, 100}, {256, 100}, {256, 256}} {
		alphabet, seq := size[0], make([]byte, size[1])
		for i := range seq {
			if seq[i] = byte(r.IntN(alphabet)); len(seq) == maxAlphabet {
				seq[i] = byte(i * 7) // every symbol once
			}
		}
		rank, _ := Rank(seq, alphabet)
		unranked, _ := Unrank(rank, alphabet, len(seq))
		shaped, _ := Shape(seq, alphabet, 2)
		if back, err := Unshape(shaped, alphabet, 2); !bytes.Equal(unranked, seq) || len(shaped) != len(seq)+2 || !bytes.Equal(back, seq) {
			t.Errorf("%v does not come back: %v", size, err)
		}
	}
}

func TestOutOfRange(t *testing.T) {
	errorOf := func(_ any, err error) error { return err }
	for i, err := range []error{
		errorOf(Rank([]byte{0, 3}, 3)), errorOf(Rank(nil, 0)), errorOf(Rank(nil, 257)), errorOf(Rank(make([]byte, MaxLength+1), 2)),
		errorOf(Unrank(big.NewInt(27), 3, 3)), errorOf(Unrank(big.NewInt(-1), 3, 3)), errorOf(Unrank(nil, 3, 3)), errorOf(Unrank(new(big.Int), 3, -1)),
		errorOf(Shape([]byte{3}, 3, 1)), errorOf(Shape([]byte{0}, 3, -1)), errorOf(Unshape([]byte{0, 1, 2}, 3, 1)), errorOf(Unshape([]byte{0}, 3, 2)),
		errorOf(NewTransform(3, 0)),
	} {
		if err == nil {
			t.Errorf("case %d was accepted", i)
		}
	}
}

func TestFixedWidthAgreesWithBigNumbers(t *testing.T) {
	f, r := nineBytes(), rand.New(rand.NewPCG(2, 2))
	ranks := []uint128{{255, math.MaxUint64}}
	for _, start := range f.before[2:] {
		ranks = append(ranks, start, uint128{start.hi, start.lo - 1})
	}
	for range 300 {
		ranks = append(ranks, uint128{r.Uint64N(256), r.Uint64()}, uint128{0, r.Uint64() >> r.IntN(64)})
	}
	for _, rank := range ranks {
		whole := new(big.Int).Lsh(new(big.Int).SetUint64(rank.hi), 64)
		want, err := Unrank(whole.Add(whole, new(big.Int).SetUint64(rank.lo)), maxAlphabet, fixedLength)
		if got := f.unrank(rank); !bytes.Equal(got[:], want) || f.rank(got) != rank {
			t.Fatalf("rank %v is %v and back %v; want %v, %v", rank, got, f.rank(got), want, err)
		}
	}
}

func TestTransformRoundTripsWithoutAllocating(t *testing.T) {
	for k := 1; k <= shape.MaxK; k *= 2 {
		transform, _ := NewTransform(k, 5)
		if n := testing.AllocsPerRun(1, func() {
			for _, key := range [...]uint64{0, 1, 1 << 40, 1 << 63, math.MaxUint64} {
				for tag := range uint8(transform.K()) {
					if gotKey, gotTag := transform.Unshape(transform.Shape(key, tag)); gotKey != key || gotTag != tag {
						t.Fatalf("K=%d: key %d tag %d came back as %d, %d", k, key, tag, gotKey, gotTag)
					}
				}
			}
		}); n != 0 {
			t.Errorf("%v allocations", n)
		}
	}
}
