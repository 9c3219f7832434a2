package cli

import "testing"

func TestTheDefaultsLargerTableOutgrowsTheCache(t *testing.T) {
	const mebibyte, plenty = 1 << 20, 64 << 30
	for _, c := range []struct{ llc, free, want int64 }{
		{32 * mebibyte, plenty, 8e6}, {260 * mebibyte, plenty, 52e6}, {260 * mebibyte, 4 << 30, 26e6}, {260 * mebibyte, 1 << 30, 8e6},
	} {
		if got := defaultSlots(c.llc, c.free)[1]; int64(got) != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
