package chart

import "slices"

// Rows is a chart with a named row for each thing, in groups. A row has a bar, or else dots.
type Rows struct {
	Title  string
	Axis   Axis
	Groups []Group
	// Parts names the strong and the pale part of a bar, and Tick the mark on it.
	Parts [2]string
	Tick  string
	// Dots names the dots of each row, if it has those.
	Dots []string
}

// A Group is rows that may be compared.
type Group struct {
	Title string
	Rows  []Row
}

// A Row has Bar, or else Dots. A figure that is not above 0 was not measured.
type Row struct {
	Name  string
	Style Style
	Bar   Interval
	// Strong is the first part of the bar, and Tick a figure to mark.
	Strong, Tick float64
	Dots         []Interval
	// Note follows the name.
	Note string
}

func (r Row) figures() []Interval {
	all := append([]Interval{r.Bar, Exactly(r.Tick)}, r.Dots...)
	return slices.DeleteFunc(all, func(i Interval) bool { return !i.finite() || i.Value <= 0 })
}

const (
	barHeight = 10.0
	// The strengths of the colour: in the first part of a bar, in its second, and in a bar that has no parts.
	strong, pale, whole = 1, 0.15, 0.55
)

// SVG returns "" if no row has a figure.
func (r Rows) SVG() string {
	var figures []Interval
	var rows []Row
	for _, group := range r.Groups {
		for _, row := range group.Rows {
			rows, figures = append(rows, row), append(figures, row.figures()...)
		}
	}
	if len(figures) == 0 {
		return ""
	}
	s := r.Axis.fit(figures, 2*margin, width-2*margin)

	var c, front canvas
	top := r.legend(&c, c.title(r.Title), rows)
	y := top
	for _, group := range r.Groups {
		if group.Title != "" {
			front.heading(y+0.7*lineHeight, shorten(group.Title, 0.85*width))
			y += 1.2 * lineHeight
		}
		for _, row := range group.Rows {
			front.nameRow(y+0.65*lineHeight, row)
			row.draw(&front, s, y+1.5*lineHeight)
			y += 2.15 * lineHeight
		}
	}
	bottom := c.across(s, top, y+margin/2)
	c.body.WriteString(front.body.String())
	return c.file(r.Title, bottom+margin/2)
}

// legend explains the kinds of mark that the rows have, and returns where it ends.
func (r Rows) legend(c *canvas, top float64, rows []Row) float64 {
	const sample = 14.0
	x, y := margin, top+lineHeight/2
	entry := func(name string) {
		c.text(x+sample+margin/2, y, start, grey, name)
		x += sample + 1.75*margin + textWidth(name)
	}
	if slices.ContainsFunc(rows, func(row Row) bool { return row.Strong > 0 }) {
		for i, strength := range []float64{strong, pale} {
			c.box(x, y-barHeight/2, sample, barHeight, grey, strength)
			entry(r.Parts[i])
		}
	}
	if slices.ContainsFunc(rows, func(row Row) bool { return row.Tick > 0 }) {
		c.tick(x+sample/2, y-3)
		entry(r.Tick)
	}
	if slices.ContainsFunc(rows, func(row Row) bool { return row.Bar.High > row.Bar.Low }) {
		c.whisker(x, x+sample, y, false)
		entry("interval")
	}
	for i, name := range r.Dots {
		c.mark(x+sample/2, y, Style(i), grey, false)
		entry(name)
	}
	if x == margin {
		return top
	}
	return top + lineHeight + margin/2
}

// nameRow writes above the row, so that a long name takes nothing from the bars.
func (c *canvas) nameRow(y float64, r Row) {
	const left = 2*margin + 2
	name := shorten(r.Name, width-left-2*margin-textWidth(r.Note))
	c.add(`<text x="%.1f" y="%.1f" fill="%s">%s<tspan dx="%g" fill="%s">%s</tspan></text>`,
		left, y+0.35*fontSize, black, escape(name), margin, grey, escape(r.Note))
}

func (r Row) draw(c *canvas, s scale, y float64) {
	if r.Dots != nil {
		r.drawDots(c, s, y)
		return
	}
	if len(r.figures()) == 0 {
		return
	}
	colour, top, length := r.Style.Colour(), y-barHeight/2, s.at(r.Bar.Value)-s.from
	if r.Strong > 0 {
		c.box(s.from, top, length, barHeight, colour, pale)
		c.box(s.from, top, min(s.at(r.Strong)-s.from, length), barHeight, colour, strong)
	} else {
		c.box(s.from, top, length, barHeight, colour, whole)
	}
	if r.Bar.High > r.Bar.Low {
		c.whisker(s.at(r.Bar.Low), s.at(r.Bar.High), y, r.Bar.High > s.most)
	}
	if r.Tick > 0 {
		c.tick(s.at(r.Tick), y+1)
	}
}

func (r Row) drawDots(c *canvas, s scale, y float64) {
	if shown := r.figures(); len(shown) > 0 {
		c.line(s.at(shown[0].Value), y, s.at(shown[len(shown)-1].Value), y, r.Style.Colour(), 1)
	}
	for i, dot := range r.Dots {
		if dot.finite() && dot.Value > 0 {
			apart := y + 3*float64(i-1) // since they can be equal
			c.line(s.at(dot.Low), apart, s.at(dot.High), apart, r.Style.Colour(), 2)
			c.mark(s.at(dot.Value), apart, Style(i), r.Style.Colour(), false)
		}
	}
}

// whisker has a white edge, so that it shows on a dark bar. One that goes on beyond the scale ends in an arrow.
func (c *canvas) whisker(from, to, y float64, goesOn bool) {
	const path = `<path d="M%.1f %.1fv6m0-3H%.1f%s" fill="none" stroke="%s" stroke-width="%g"/>`
	ending := "m0-3v6"
	if goesOn {
		ending = "m-4-3l4 3l-4 3"
	}
	c.add(path, from, y-3, to, ending, "#fff", 2.4)
	c.add(path, from, y-3, to, ending, black, 1.0)
}

// tick is a small triangle with its tip at x and y.
func (c *canvas) tick(x, y float64) {
	c.add(`<path d="M%.1f %.1fl3.5 6.5h-7z" fill="%s" stroke="#fff" stroke-width="2" paint-order="stroke"/>`, x, y, black)
}
