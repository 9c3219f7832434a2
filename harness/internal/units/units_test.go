package units

import (
	"strings"
	"testing"
)

func TestParseCount(t *testing.T) {
	for s, want := range map[string]int{"0": 0, "5000": 5000, "16M": 16e6, "500k": 5e5, "4Mi": 4 << 20, "1.5M": 15e5, "1e6": 1e6, "1_000": 1000, "1.1K": 1100} {
		if got, err := ParseCount(s); got != want || err != nil {
			t.Errorf("ParseCount(%q) = %d, %v; want %d", s, got, err, want)
		}
	}
	for _, s := range []string{"", "-1", "1.5", "M", "16MB", "1x", "NaN", "1e999", "0x10"} {
		if got, err := ParseCount(s); err == nil {
			t.Errorf("ParseCount(%q) = %d", s, got)
		}
	}
}

func TestSizes(t *testing.T) {
	if got, err := ParseBytes("32MiB"); got != 32<<20 || err != nil {
		t.Errorf("32MiB is %d, %v", got, err)
	}
	got := []string{Count(663473), Count(16e6), Count(4 << 20), Count(0), Bytes(80000), Bytes(32 << 20), Figure(9.996), Figure(1234.5), Plural(1, "key")}
	if want := "663,473|16M|4Mi|0|78.1 KiB|32 MiB|10.0|1234|1 key"; strings.Join(got, "|") != want {
		t.Errorf("got %q; want %s", got, want)
	}
}

func FuzzParseCount(f *testing.F) {
	for _, s := range []string{"5000", "16M", "1.5Gi", "99999999999999999999T", "1e18"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		n, err := ParseCount(s)
		if err != nil || n > 1<<30 {
			return
		}
		if again, err := ParseCount(strings.ReplaceAll(Count(n), ",", "")); n < 0 || again != n || err != nil {
			t.Errorf("%q is %d, which comes back as %d, %v", s, n, again, err)
		}
	})
}
