package main

import (
	"bytes"
	"encoding/csv"
	"log"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
)

// charted are the tables that tell the story: Map both ways, and the best of each kind of peer.
var charted = [][2]string{
	{"Go-map", "Go's map"},
	{"Map-single", "Map.Get"},
	{"intmap", "kamstrup/intmap"},
	{"boost", "Boost (C++)"},
	{"abseil-prefetch-huge", "Abseil (C++), prefetch, huge pages"},
	{"Map-batch", "Map.GetBatch"},
}

// chart draws the time of a hit against size, from a file that -o wrote.
func chart(from, to string) {
	text, err := os.ReadFile(from)
	must(err)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if must(err); len(rows) < 2 || !slices.Contains(rows[0], "hit_ns") {
		log.Fatalf("%s has no times; write it with -o", from)
	}
	hit := slices.Index(rows[0], "hit_ns")

	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "keys", "ns a hit"
	p.X.Scale, p.Y.Scale = plot.LogScale{}, plot.LogScale{}
	p.X.Tick.Marker, p.Y.Tick.Marker = ticks(100, 1e4, 1e6, 1e7), ticks(5, 10, 20, 50, 100, 200, 400)
	p.Legend.Top, p.Legend.Left, p.Y.Min = true, true, 5
	for i, table := range charted {
		var points plotter.XYs
		for _, row := range rows[1:] {
			keys, _ := strconv.ParseFloat(row[0], 64)
			if ns, _ := strconv.ParseFloat(row[hit], 64); row[1] == "uint64" && row[2] == table[0] && keys > 0 && ns > 0 {
				points = append(points, plotter.XY{X: keys, Y: ns})
			}
		}
		line, marks, err := plotter.NewLinePoints(points)
		must(err)
		line.Width, line.Color, marks.Color, marks.Shape = 1.5, plotutil.DarkColors[i], plotutil.DarkColors[i], plotutil.Shape(i)
		p.Add(line, marks)
		p.Legend.Add(table[1], line, marks)
	}
	must(p.Save(8*vg.Inch, 4.5*vg.Inch, to))
}

func ticks(values ...float64) (all plot.ConstantTicks) {
	for _, v := range values {
		all = append(all, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'f', 0, 64)})
	}
	return all
}
