package shape_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sstperf/sstperf/shape"
)

func ExampleMix() {
	mix, _ := shape.NewMix(8, 1)
	key, tag := mix.Unshape(mix.Shape(42, 5))
	fmt.Println(key, tag)
	// Output: 42 5
}

func TestMixRoundTrips(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 2000 {
		mix, _ := shape.NewMix(shape.MaxK, r.Uint64())
		key := []uint64{0, math.MaxUint64, r.Uint64(), uint64(i)}[i%4]
		for tag := range uint8(shape.MaxK) {
			if k, g := mix.Unshape(mix.Shape(key, tag)); k != key || g != tag {
				t.Fatalf("key %#x tag %d came back as %#x, %d", key, tag, k, g)
			}
		}
	}
}

func TestNewMixChecksK(t *testing.T) {
	for k, valid := range map[int]bool{-1: false, 0: false, 1: true, 2: true, 3: false, 48: false, 64: true, 128: false} {
		if _, err := shape.NewMix(k, 0); (err == nil) != valid {
			t.Errorf("NewMix(%d): %v", k, err)
		}
	}
}

// The test is two-sided: keys spread more evenly than chance would flatter the
// tables as much as clumped keys would hurt them.
func TestPatternsSpreadLikeRandomKeys(t *testing.T) {
	const keys, side = 1 << 16, 64
	mix, _ := shape.NewMix(shape.MaxK, 7)
	for _, stride := range []uint64{1, 3, 64, 4096, 1<<32 + 1, 1 << 32, 1 << 48} {
		for _, tags := range [][2]uint8{{0, 1}, {1, 2}, {3, 7}, {0, 32}, {62, 63}} {
			var cells [side * side]float64
			for i := range uint64(keys) {
				cells[mix.Shape(i*stride, tags[0]).Word>>58*side+mix.Shape(i*stride, tags[1]).Word>>58]++
			}
			chi, mean := 0.0, float64(keys)/float64(len(cells))
			for _, n := range cells {
				chi += (n - mean) * (n - mean) / mean
			}
			if z := (chi - float64(len(cells))) / math.Sqrt(2*float64(len(cells))); math.Abs(z) > 4 {
				t.Errorf("stride %#x, tags %v: chi-square is %.1f deviations from chance", stride, tags, z)
			}
		}
	}
}
