package results

import (
	"math"
	"regexp"
	"strconv"

	"github.com/sstperf/sstperf/harness/internal/units"
)

// A Cache is one level of the machine's.
type Cache struct {
	Level string
	Bytes float64
	// Assumed says that the machine did not report it.
	Assumed bool
}

// Caches returns those that the row knows of, from the first level to the last. One that --llc gave is not the machine's.
func (r Row) Caches() (all []Cache) {
	for i, column := range []Column{L1Bytes, L2Bytes, LLCBytes} {
		bytes, known := r.Number(column)
		isLast := column == LLCBytes
		if known && (!isLast || r[LLCSource] != FromFlag) {
			all = append(all, Cache{[]string{"L1", "L2", "LLC"}[i], bytes, isLast && r[LLCSource] == Assumed})
		}
	}
	return all
}

var cacheInGeometry = regexp.MustCompile(`(L1|L2|LLC)\w* ([\d.]+) (\w+) \d+-way \(([^)\s]+)\)`)

// completeCaches is for files that lack the caches' columns, and have them only in the words of model_geometry.
func completeCaches(row Row) {
	for _, m := range cacheInGeometry.FindAllStringSubmatch(row[ModelGeometry], -1) {
		size, _ := strconv.ParseFloat(m[2], 64)
		unit, _ := units.ParseBytes("1" + m[3])
		level, bytes, source := m[1], math.Round(size*float64(unit)), m[4]
		switch {
		case level == "L1" && source == FromMachine:
			row.SetExact(L1Bytes, bytes)
		case level == "L2" && source == FromMachine:
			row.SetExact(L2Bytes, bytes)
		case level == "LLC" && row[LLCBytes] == "":
			row.SetExact(LLCBytes, bytes)
			row[LLCSource] = source
			// No measurement stood behind an assumed size.
			if each, sized := row.Number(BytesPerKey); sized && source != Assumed {
				row[FitsCache] = Switch(each*float64(row.Int(Keys)) <= bytes)
			}
		}
	}
}
