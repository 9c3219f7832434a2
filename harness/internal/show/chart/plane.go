package chart

import (
	"fmt"
	"slices"
)

// A Plane is a chart of curves. If each has only one point, it is a scatter.
type Plane struct {
	Title  string
	X, Y   Axis
	Curves []Curve
	// Uprights are lines at values of X, such as the sizes of caches.
	Uprights []Upright
	// Level, unless 0, is a value of Y that gets a line.
	Level float64
	// Rings mark points that matter, such as crossings.
	Rings []Point
}

// A Curve has its points from left to right.
type Curve struct {
	Name   string
	Style  Style
	Points []Point
	// Unmeasured figures are modelled or simulated. Their marks are hollow.
	Unmeasured bool
	// Computed points get no marks.
	Computed bool
}

// A Point has an interval in each direction.
type Point struct{ X, Y Interval }

// An Upright is a named value of X.
type Upright struct {
	Name string
	At   float64
}

// MostCurves is as many as there is room to name. Further ones are left out.
const MostCurves = 24

// shown leaves out the points that the axes cannot show, and the curves that then have none.
func (p Plane) shown() (curves []Curve) {
	for _, curve := range p.Curves {
		curve.Points = slices.DeleteFunc(slices.Clone(curve.Points), func(pt Point) bool { return !p.X.shows(pt.X) || !p.Y.shows(pt.Y) })
		if len(curve.Points) > 0 && len(curves) < MostCurves {
			curves = append(curves, curve)
		}
	}
	return curves
}

// SVG returns "" if there is no point to draw.
func (p Plane) SVG() string {
	const left, leastHeight, widestName = 44.0, 210.0, 0.36 * width
	curves := p.shown()
	if len(curves) == 0 {
		return ""
	}
	var xs, ys []Interval
	nameWidth, scatter := 0.0, true
	for i, curve := range curves {
		for _, pt := range curve.Points {
			xs, ys = append(xs, pt.X), append(ys, pt.Y)
		}
		curves[i].Name = shorten(curve.Name, widestName)
		nameWidth = max(nameWidth, textWidth(curves[i].Name))
		scatter = scatter && len(curve.Points) == 1
	}
	if p.Level > 0 {
		ys = append(ys, Exactly(p.Level))
	}
	right := width - margin
	if !scatter {
		right -= nameWidth + leaderLength
	}

	var c canvas
	labelY := c.title(p.Title) + lineHeight/2
	x := p.X.fit(xs, left, right)
	uprights := placeUprights(p.Uprights, x, labelY+1.2*lineHeight)
	top := labelY + lineHeight
	for _, u := range uprights {
		top = max(top, u.y+lineHeight)
	}
	y := p.Y.fit(ys, top+max(leastHeight, (lineHeight+3)*float64(len(curves))), top)
	c.up(y, left, right, labelY)
	bottom := c.across(x, top, y.from)
	for _, u := range uprights {
		c.dotted(u.lineX, top-margin/2, u.lineX, y.from)
		c.text(u.x, u.y, middle, grey, u.name)
	}
	if p.Level > 0 {
		c.line(left, y.at(p.Level), right, y.at(p.Level), grey, 1)
	}
	for _, curve := range curves {
		curve.draw(&c, x, y)
	}
	for _, ring := range p.Rings {
		c.add(`<circle cx="%.1f" cy="%.1f" r="4.5" fill="none" stroke="%s" stroke-width="1.3"/>`, x.at(ring.X.Value), y.at(ring.Y.Value), black)
	}
	if scatter {
		nameMarks(&c, curves, x, y)
	} else {
		nameEnds(&c, curves, x, y)
	}
	return c.file(p.Title, bottom+margin/2)
}

func (cv Curve) draw(c *canvas, x, y scale) {
	colour, points := cv.Style.Colour(), ""
	for _, pt := range cv.Points {
		points += fmt.Sprintf("%.1f,%.1f ", x.at(pt.X.Value), y.at(pt.Y.Value))
	}
	c.add(`<polyline points="%s" fill="none" stroke="%s" stroke-width="1.8"/>`, points, colour)
	marked := cv.Points
	if cv.Computed { // one mark still tells the curves apart in grey
		marked = marked[len(marked)-1:]
	}
	for _, pt := range marked {
		atX, atY := x.at(pt.X.Value), y.at(pt.Y.Value)
		c.line(x.at(pt.X.Low), atY, x.at(pt.X.High), atY, colour, 0.8)
		c.line(atX, y.at(pt.Y.Low), atX, y.at(pt.Y.High), colour, 0.8)
		c.mark(atX, atY, cv.Style, colour, cv.Unmeasured)
	}
}
