// Package units reads and writes counts and sizes as people type them.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var quantity = regexp.MustCompile(`(?i)^(\d+(?:\.\d+)?(?:e\d+)?)([kmgt]i?)?(b?)$`)

func parse(s string) (n int64, bytes, ok bool) {
	m := quantity.FindStringSubmatch(strings.ReplaceAll(strings.TrimSpace(s), "_", ""))
	if m == nil {
		return 0, false, false
	}
	v, err := strconv.ParseFloat(m[1], 64)
	if prefix := strings.ToLower(m[2]); prefix != "" {
		base := 1000.0
		if len(prefix) == 2 {
			base = 1024
		}
		v *= math.Pow(base, float64(1+strings.IndexByte("kmgt", prefix[0])))
	}
	whole := math.Round(v)
	return int64(min(whole, 1<<62)), m[3] != "", err == nil && math.Abs(v-whole) <= v*1e-12
}

// ParseCount reads a whole number. K, M, G and T are powers of 1000, and Ki, Mi,
// Gi and Ti powers of 1024. One too large for an int becomes the largest int,
// for the caller's own limit to refuse.
func ParseCount(s string) (int, error) {
	n, bytes, ok := parse(s)
	if !ok || bytes {
		return 0, fmt.Errorf("%q is not a whole number such as 5000, 16M or 4Mi", s)
	}
	return int(min(n, math.MaxInt)), nil
}

// ParseBytes is ParseCount with an optional B.
func ParseBytes(s string) (int64, error) {
	n, _, ok := parse(s)
	if !ok {
		return 0, fmt.Errorf("%q is not a size such as 32MiB", s)
	}
	return n, nil
}

// Count writes n exactly: 16M, 4Mi, or 663,473.
func Count(n int) string {
	for _, u := range []struct {
		size   int
		suffix string
	}{{1e9, "G"}, {1 << 30, "Gi"}, {1e6, "M"}, {1 << 20, "Mi"}} {
		if n > 0 && n%u.size == 0 {
			return strconv.Itoa(n/u.size) + u.suffix
		}
	}
	s := strconv.Itoa(n)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Bytes writes a size to three figures or so: 78.1 KiB, 32 MiB.
func Bytes(n int64) string {
	v, unit := float64(n), 0
	for ; v >= 1024 && unit < 4; unit++ {
		v /= 1024
	}
	text := Figure(v)
	if v == math.Trunc(v) {
		text = strconv.Itoa(int(v))
	}
	return text + " " + []string{"B", "KiB", "MiB", "GiB", "TiB"}[unit]
}

// Figure writes a measurement to three figures, but with two decimals at most
// and never an exponent.
func Figure(v float64) string {
	decimals := 0
	if a := math.Abs(v); a < 9.995 {
		decimals = 2
	} else if a < 99.95 {
		decimals = 1
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// Plural writes a count with its noun: 1 key, 5,000 keys.
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}
