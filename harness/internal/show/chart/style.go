package chart

// A Style is a colour with a shape of mark. Styles count from 0.
type Style int

// colours are mostly from the schemes of Okabe and Ito and of Paul Tol, which the colour-blind can tell apart.
// The first six also differ in lightness, and so in grey. scripts/results.ipynb has the same.
var colours = []string{
	"#222222", "#0072b2", "#9dd9f3", "#e69f00", "#882255", "#009e73",
	"#d55e00", "#332288", "#ddcc77", "#cc79a7", "#888888", "#117733", "#999933",
	"#aa4499", "#44aa99", "#663300", "#ff8899", "#bbbbbb",
}

// shapes are paths about their centre: a circle, a square, a triangle, a diamond, a triangle on its tip, a cross and an hourglass.
var shapes = []string{
	"m-3.6 0a3.6 3.6 0 1 0 7.2 0a3.6 3.6 0 1 0-7.2 0",
	"m-3.2-3.2h6.4v6.4h-6.4z",
	"m0-4.2l4 7h-8z",
	"m0-4.4l4.4 4.4l-4.4 4.4l-4.4-4.4z",
	"m0 4.2l4-7h-8z",
	"m-1.4-4.2h2.8v2.8h2.8v2.8h-2.8v2.8h-2.8v-2.8h-2.8v-2.8h2.8z",
	"m-3.6-3.6h7.2l-7.2 7.2h7.2z",
}

// markRadius is the most that a shape reaches from its centre.
const markRadius = 4.5

// Colour is as CSS writes it.
func (s Style) Colour() string { return colours[int(s)%len(colours)] }

// mark is hollow for a figure that was not measured.
func (c *canvas) mark(x, y float64, shape Style, colour string, hollow bool) {
	fill, outline, thickness := colour, black, 0.5
	if hollow {
		fill, outline, thickness = "#fff", colour, 1.8
	}
	c.add(`<path d="M%.1f %.1f%s" fill="%s" stroke="%s" stroke-width="%g"/>`, x, y, shapes[int(shape)%len(shapes)], fill, outline, thickness)
}
