package report

import (
	"fmt"
	"slices"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/chart"
	"github.com/sstperf/sstperf/shape"
	"github.com/sstperf/sstperf/tables"
)

// The picture is of a table of its own, small enough for each slot to be seen.
const pictureColumns, pictureRows = 100, 50

// shades are the cluster lengths at which the colour darkens.
var shades = []int{16, 64, 256}

// occupancy draws linear probing with shaping off and on, at the load and highest
// K of a section.
func occupancy(lead []trade) ([]figure, error) {
	k := 1
	for _, t := range lead {
		if t.Probing() && shape.CheckK(t.Int(results.K)) == nil {
			k = max(k, t.Int(results.K))
		}
	}
	if k == 1 {
		return nil, nil
	}
	load, _ := lead[0].Number(results.Load)
	mosaic := chart.Mosaic{Title: "An illustration: shaping breaks up the clusters of filled slots", Columns: pictureColumns, Rows: pictureRows}
	for _, k := range []int{1, k} {
		p, err := drawTable(k, load, uint64(lead[0].Int(results.Seed)))
		if err != nil {
			return nil, err
		}
		mosaic.Panels = append(mosaic.Panels, p)
	}
	caption := fmt.Sprintf("These are not the measured tables, but linear probing, %d slots, load %v, on random keys made for this page. "+
		"Slots run in rows; white ones are empty. A cluster darkens at %d, %d and %d slots.",
		pictureColumns*pictureRows, load, shades[0], shades[1], shades[2])
	return []figure{{chart: mosaic, Caption: caption}}, nil
}

func drawTable(k int, load float64, seed uint64) (chart.Panel, error) {
	const slots = pictureColumns * pictureRows
	mix, err := shape.NewMix(k, seed)
	if err != nil {
		return chart.Panel{}, err
	}
	table, err := tables.NewProbing(tables.ProbingConfig{Slots: slots, Transform: mix, Distinct: true})
	if err != nil {
		return chart.Panel{}, err
	}
	for _, key := range workload.Generate(workload.Random, min(int(min(load, 1)*slots), slots-1), seed).List {
		if _, err := table.Insert(key, 0); err != nil {
			return chart.Panel{}, err
		}
	}
	p := chart.Panel{Title: fmt.Sprintf("K=%d: the longest cluster is %d slots", k, table.Stats().MaxCluster)}
	for start := range slots {
		if !table.Occupied(start) || table.Occupied((start+slots-1)%slots) {
			continue
		}
		length := 0
		for table.Occupied((start + length) % slots) {
			length++
		}
		shade, _ := slices.BinarySearch(shades, length+1)
		for at := start; length > 0; {
			width := min(length, pictureColumns-at%pictureColumns)
			p.Strips = append(p.Strips, chart.Strip{X: at % pictureColumns, Y: at / pictureColumns, Width: width, Shade: shade})
			at, length = (at+width)%slots, length-width
		}
	}
	return p, nil
}
