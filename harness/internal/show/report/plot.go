package report

import (
	"cmp"
	"html/template"
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/sstperf/sstperf/harness/internal/show/analysis"
)

// palette starts with Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255}, color.RGBA{204, 121, 167, 255},
	color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255}, color.RGBA{30, 30, 30, 255}, color.RGBA{150, 150, 150, 255},
	color.RGBA{136, 34, 85, 255}, color.RGBA{153, 153, 51, 255}, color.RGBA{51, 34, 136, 255},
}

var glyphs = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}}

// hollow marks what was modelled or simulated. The outlines of package draw are too thin to show their colour.
type hollow struct{ draw.GlyphDrawer }

func (h hollow) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	h.GlyphDrawer.DrawGlyph(c, style, at)
	style.Radius *= 0.55
	c.SetColor(color.White)
	h.GlyphDrawer.DrawGlyph(c, style, at)
}

type point struct {
	x, y  analysis.Estimate
	label string
}

// exactly is a coordinate that was chosen, and not measured.
func exactly(v float64) analysis.Estimate {
	return analysis.Estimate{Median: v, Low: v, High: v, Runs: 1}
}

// intervals are the distances from each point to the ends of its bars.
type intervals struct {
	plotter.XYLabels
	plotter.XErrors
	plotter.YErrors
}

func (d *intervals) add(pt point) {
	d.XYs = append(d.XYs, plotter.XY{X: pt.x.Median, Y: pt.y.Median})
	d.Labels = append(d.Labels, pt.label)
	d.XErrors = append(d.XErrors, plotter.Errors{{Low: pt.x.Median - pt.x.Low, High: pt.x.High - pt.x.Median}}...)
	d.YErrors = append(d.YErrors, plotter.Errors{{Low: pt.y.Median - pt.y.Low, High: pt.y.High - pt.y.Median}}...)
}

func (d intervals) bars(ink color.Color) ([]plot.Plotter, error) {
	across, acrossErr := plotter.NewXErrorBars(d)
	up, upErr := plotter.NewYErrorBars(d)
	if err := cmp.Or(acrossErr, upErr); err != nil {
		return nil, err
	}
	style := draw.LineStyle{Color: ink, Width: 1.2}
	across.LineStyle, across.CapWidth = style, 0
	up.LineStyle, up.CapWidth = style, 0
	return []plot.Plotter{across, up}, nil
}

// A curve is the points of one entry of the legend.
type curve struct {
	name     string
	style    int // curves of one style have the same colour and shape
	points   []point
	modelled bool
	noLine   bool
	noMarks  bool
}

type axis struct {
	label string
	log   bool
	// names, unless nil, are the categories at 0, 1, 2... from the top.
	names []string
}

// A chart is what to draw, apart from how.
type chart struct {
	x, y   axis
	curves []curve
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// logTicks labels 1, 2 and 5 times each power of ten, or over a wide range the powers only.
type logTicks struct{}

func (logTicks) Ticks(lo, hi float64) (ticks []plot.Tick) {
	for exponent := int(math.Floor(math.Log10(lo))); math.Pow10(exponent) <= hi; exponent++ {
		for _, digit := range []float64{1, 2, 5} {
			tick := plot.Tick{Value: digit * math.Pow10(exponent)}
			if digit == 1 || hi/lo < 1000 {
				tick.Label = short(tick.Value)
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

// linearTicks are the usual ones, without zeros after the point.
type linearTicks struct{}

func (linearTicks) Ticks(lo, hi float64) []plot.Tick {
	ticks := plot.DefaultTicks{}.Ticks(lo, hi)
	for i, tick := range ticks {
		if !tick.IsMinor() {
			ticks[i].Label = short(tick.Value)
		}
	}
	return ticks
}

func short(v float64) string {
	suffix := 0
	for ; v >= 1000 && suffix < 3; suffix++ {
		v /= 1000
	}
	return strconv.FormatFloat(v, 'g', 3, 64) + []string{"", "K", "M", "G"}[suffix]
}

// apply is called when the plot has its data, and so its range.
func (a axis) apply(to *plot.Axis) {
	to.Label.Text = a.label
	to.Label.TextStyle.Font = sans(11)
	to.Label.Padding = 6
	to.Tick.Label.Font = sans(10)
	switch {
	case a.names != nil:
		var ticks plot.ConstantTicks
		for i, name := range a.names {
			// The padding is for browsers that lack the font and draw a wider one.
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: name + strings.Repeat("\u00a0", 1+len(name)/3)})
		}
		to.Tick.Marker = ticks
		to.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
		to.Min, to.Max = -0.6, float64(len(a.names))-0.4
	case a.log:
		to.Tick.Marker = logTicks{}
		to.Scale = plot.LogScale{}
		to.Min, to.Max = to.Min/1.3, to.Max*1.3
	default:
		to.Tick.Marker = linearTicks{}
		// Zero is always in view, so that lengths can be compared.
		lo, hi := min(to.Min, 0), max(to.Max, 0)
		margin := max(hi-lo, 0.1) / 12
		to.Min, to.Max = lo, hi+margin
		if lo < 0 {
			to.Min -= margin
		}
	}
}

func (a axis) shows(e analysis.Estimate) bool {
	return e.Known() && !math.IsNaN(e.Low+e.High) && !math.IsInf(e.Low+e.High, 0) && (e.Low > 0 || !a.log)
}

// add draws a curve, and reports whether it has a point that the axes can show.
func (c chart) add(p *plot.Plot, legend *plot.Legend, cv curve) (bool, error) {
	var data intervals
	for _, pt := range cv.points {
		if c.x.shows(pt.x) && c.y.shows(pt.y) {
			data.add(pt)
		}
	}
	if len(data.XYs) == 0 {
		return false, nil
	}
	line, marks, err := plotter.NewLinePoints(data)
	if err != nil {
		return false, err
	}
	labels, err := plotter.NewLabels(data)
	if err != nil {
		return false, err
	}
	ink, shape := palette[cv.style%len(palette)], glyphs[cv.style%len(glyphs)]
	line.LineStyle = draw.LineStyle{Color: ink, Width: 1.6}
	marks.GlyphStyle = draw.GlyphStyle{Color: ink, Radius: 4, Shape: shape}
	if cv.modelled {
		line.Dashes = []vg.Length{5, 4}
		marks.GlyphStyle = draw.GlyphStyle{Color: ink, Radius: 5, Shape: hollow{shape}}
	}
	labels.Offset = vg.Point{X: 7, Y: 4}
	for i := range labels.TextStyle {
		labels.TextStyle[i].Font, labels.TextStyle[i].Color = sans(9), ink
	}
	var thumbnails []plot.Thumbnailer
	if !cv.noLine {
		p.Add(line)
		thumbnails = append(thumbnails, line)
	}
	if !cv.noMarks {
		bars, err := data.bars(ink)
		if err != nil {
			return false, err
		}
		p.Add(append(bars, marks, labels)...)
		thumbnails = append(thumbnails, marks)
	}
	if cv.name != "" {
		legend.Add(cv.name, thumbnails...)
	}
	return true, nil
}

// svg draws the chart with its legend below, so that it fits a phone. It returns "" if it is empty.
func (c chart) svg() (template.HTML, error) {
	p, legend := plot.New(), plot.NewLegend()
	drawn, named := false, 0
	lines := plotter.NewGrid()
	lines.Vertical.Color, lines.Horizontal.Color = color.Gray{Y: 228}, color.Gray{Y: 228}
	p.Add(lines)
	for _, cv := range c.curves {
		shown, err := c.add(p, &legend, cv)
		if err != nil {
			return "", err
		}
		drawn = drawn || shown
		if shown && cv.name != "" {
			named++
		}
	}
	if !drawn {
		return "", nil
	}
	c.x.apply(&p.X)
	c.y.apply(&p.Y)
	legend.TextStyle.Font = sans(10)
	legend.Top, legend.Left = true, true
	legend.Padding = 5

	const width, legendLine = 420, 16
	height, legendHeight := vg.Length(290), vg.Length(legendLine*named+10)
	if c.y.names != nil {
		height = vg.Length(70 + 22*len(c.y.names))
	}
	canvas := vgsvg.New(width, height+legendHeight)
	p.Draw(draw.Crop(draw.New(canvas), 4, -24, legendHeight, -6))
	legend.Draw(draw.Crop(draw.New(canvas), 40, 0, 0, -height-8))
	var out strings.Builder
	if _, err := canvas.WriteTo(&out); err != nil {
		return "", err
	}
	// vgsvg escapes all text. The XML prologue has no place in HTML.
	_, svg, _ := strings.Cut(out.String(), "<svg")
	return template.HTML("<svg" + svg), nil
}
