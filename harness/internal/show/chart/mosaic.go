package chart

// A Mosaic is panels of cells, one above the other.
type Mosaic struct {
	Title         string
	Columns, Rows int
	Panels        []Panel
}

// A Panel is white but for its strips.
type Panel struct {
	Title  string
	Strips []Strip
}

// A Strip is neighbouring cells of one row. Its Shade goes from 0, the lightest, to 3.
type Strip struct{ X, Y, Width, Shade int }

var shades = []string{"#c6dbef", "#6baed6", "#2171b5", "#08204a"}

// SVG returns "" if there is no panel.
func (m Mosaic) SVG() string {
	if len(m.Panels) == 0 {
		return ""
	}
	var c canvas
	y, cell := c.title(m.Title), (width-2*margin)/float64(m.Columns)
	for _, panel := range m.Panels {
		c.text(margin, y+lineHeight/2, start, black, panel.Title)
		y += lineHeight + 2
		c.add(`<g transform="translate(%g %g) scale(%g)" shape-rendering="crispEdges">`, margin, y, cell)
		for _, s := range panel.Strips {
			c.add(`<path d="M%d %dh%dv1h-%[3]dz" fill="%s"/>`, s.X, s.Y, s.Width, shades[s.Shade])
		}
		c.add("</g>")
		c.box(margin, y, width-2*margin, cell*float64(m.Rows), faint, 0)
		y += cell*float64(m.Rows) + margin
	}
	return c.file(m.Title, y)
}
