package main

import (
	"cmp"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
)

// charted are the tables that tell the story: Map both ways, and the best of each kind of peer.
var charted = []struct{ table, batch, name string }{
	{"gomap", "1", "Go's map"},
	{"Map", "1", "Map.Get"},
	{"intmap", "1", "kamstrup/intmap"},
	{"boost", "1", "Boost (C++)"},
	{"abseil", "1024", "Abseil (C++) in batches"},
	{"Map", "1024", "Map.GetBatch"},
}

// A curve is medians, with the distance from each to the least and the most of its runs.
type curve struct {
	plotter.XYs
	plotter.YErrors
}

func curveOf(hits rows) (c curve) {
	sizes := hits.distinct("keys")
	slices.SortFunc(sizes, func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	for _, keys := range sizes {
		runs := hits.where("keys", keys)
		times := runs.sample("ns_per_op")
		c.XYs = append(c.XYs, plotter.XY{X: runs.sample("keys")[0], Y: times.median()})
		c.YErrors = append(c.YErrors, struct{ Low, High float64 }{times.median() - times[0], times[len(times)-1] - times.median()})
	}
	return c
}

// chart draws the time of a hit against size. Batches are dashed.
func chart(all rows, to string) {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "keys", "ns a hit"
	p.X.Scale, p.Y.Scale = plot.LogScale{}, plot.LogScale{}
	p.X.Tick.Marker, p.Y.Tick.Marker = ticks(1e4, 1e5, 1e6, 1e7), ticks(2, 5, 10, 20, 50, 100, 200)
	p.Legend.Top, p.Legend.Left = true, true
	for i, table := range charted {
		c := curveOf(all.where("simulated", "false", "table", table.table, "batch", table.batch).hits())
		line, marks, err := plotter.NewLinePoints(c)
		must(err)
		bars, err := plotter.NewYErrorBars(c)
		must(err)
		colour := plotutil.DarkColors[i]
		line.Width, line.Color, bars.Color, marks.Color, marks.Shape = 1.5, colour, colour, colour, plotutil.Shape(i)
		if table.batch != "1" {
			line.Dashes = plotutil.Dashes(1)
		}
		p.Add(line, marks, bars)
		p.Legend.Add(table.name, line, marks)
	}
	must(p.Save(8*vg.Inch, 4.5*vg.Inch, to))
}

func ticks(values ...float64) (all plot.ConstantTicks) {
	for _, v := range values {
		all = append(all, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'f', 0, 64)})
	}
	return all
}
