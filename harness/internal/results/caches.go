package results

import (
	"math"
	"regexp"
	"strconv"

	"github.com/sstperf/sstperf/harness/internal/units"
)

// A Cache is one level of those that a row was modelled with. Source is a value of LLCSource.
type Cache struct {
	Level, Source string
	Bytes         float64
}

var storedCache = regexp.MustCompile(`(L1|L2|LLC)\w* ([\d.]+) (\w+) \d+-way \(([^)\s]+)\)`)

// Caches reads the cell model_geometry, from the first level to the last.
func (r Row) Caches() (all []Cache) {
	for _, m := range storedCache.FindAllStringSubmatch(r[ModelGeometry], -1) {
		size, _ := strconv.ParseFloat(m[2], 64)
		unit, _ := units.ParseBytes("1" + m[3])
		all = append(all, Cache{Level: m[1], Source: m[4], Bytes: math.Round(size * float64(unit))})
	}
	return all
}
