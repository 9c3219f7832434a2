package instrument

import (
	"maps"
	"slices"
)

// A histogram counts how often each value came up.
type histogram map[int]int

func (h histogram) total() (count, sum int64) {
	for value, n := range h {
		count, sum = count+int64(n), sum+int64(value)*int64(n)
	}
	return count, sum
}

func (h histogram) mean() float64 {
	count, sum := h.total()
	return float64(sum) / float64(count)
}

// quantile is the least value that so many in a thousand do not exceed.
func (h histogram) quantile(permille int64) int {
	count, _ := h.total()
	var seen int64
	for _, value := range slices.Sorted(maps.Keys(h)) {
		seen += int64(h[value])
		if 1000*seen >= permille*count {
			return value
		}
	}
	return 0
}
