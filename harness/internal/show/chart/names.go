package chart

import (
	"cmp"
	"math"
	"slices"
)

// This file finds each name a place where it touches no other.

// leaderLength is the gap between the curves and their names.
const leaderLength = 14.0

// nameEnds lists the names beside the curves' ends, in the same order, each as near its own as the others allow.
func nameEnds(c *canvas, curves []Curve, x, y scale) {
	last := func(cv Curve) Point { return cv.Points[len(cv.Points)-1] }
	curves = slices.SortedStableFunc(slices.Values(curves), func(a, b Curve) int { return cmp.Compare(last(b).Y.Value, last(a).Y.Value) })
	heights := make([]float64, len(curves))
	above := y.to - lineHeight
	for i, cv := range curves {
		heights[i] = max(y.at(last(cv).Y.Value), above+lineHeight)
		above = heights[i]
	}
	below := y.from + lineHeight/2
	for i := range slices.Backward(heights) {
		heights[i] = min(heights[i], below-lineHeight)
		below = heights[i]
	}
	for i, cv := range curves {
		c.line(x.at(last(cv).X.Value)+markRadius, y.at(last(cv).Y.Value), x.to+leaderLength-2, heights[i], cv.Style.Colour(), 0.7)
		c.text(x.to+leaderLength, heights[i], start, black, cv.Name)
	}
}

// An area is a rectangle, by its centre and half of each side.
type area struct{ x, y, halfWidth, halfHeight float64 }

func (a area) touches(b area) bool {
	return math.Abs(a.x-b.x) < a.halfWidth+b.halfWidth && math.Abs(a.y-b.y) < a.halfHeight+b.halfHeight
}

// gapTo is the way from a point to the nearest part of the area.
func (a area) gapTo(x, y float64) (dx, dy float64) {
	return min(max(x, a.x-a.halfWidth), a.x+a.halfWidth) - x, min(max(y, a.y-a.halfHeight), a.y+a.halfHeight) - y
}

// nameMarks gives each name of a scatter the nearest free place, and a line to its mark if that is not beside it.
func nameMarks(c *canvas, curves []Curve, x, y scale) {
	const step, costOfALine = 4.0, 15.0
	var taken, levelLines []area
	for _, cv := range curves {
		pt := cv.Points[0]
		low, high := x.at(pt.X.Low), x.at(pt.X.High)
		taken = append(taken, area{x.at(pt.X.Value), y.at(pt.Y.Value), markRadius + 2, markRadius + 1})
		levelLines = append(levelLines, area{(low + high) / 2, y.at(pt.Y.Value), (high - low) / 2, 0})
	}
	for i, cv := range curves {
		mark, half := taken[i], textWidth(cv.Name)/2
		best, leastCost := area{}, math.Inf(1)
		for atY := y.to + lineHeight/2; atY <= y.from-lineHeight/2; atY += step / 2 {
			for atX := x.from + half + 2; atX <= x.to-half; atX += step {
				place := area{atX, atY, half + 1, lineHeight / 2}
				dx, dy := place.gapTo(mark.x, mark.y)
				cost := math.Hypot(dx, dy) + math.Abs(atY-mark.y)/2                     // level with the mark reads best
				if cost < leastCost && slices.ContainsFunc(levelLines, place.touches) { // which would strike it out
					cost += costOfALine
				}
				if cost < leastCost && !slices.ContainsFunc(taken, place.touches) {
					best, leastCost = place, cost
				}
			}
		}
		taken = append(taken, best)
		if dx, dy := best.gapTo(mark.x, mark.y); math.Hypot(dx, dy) > markRadius+2+step || dy != 0 {
			c.line(mark.x, mark.y, mark.x+dx, mark.y+dy, grey, 0.6)
		}
		// The text may be narrower than its area, so it keeps to the side that is nearest the mark.
		switch {
		case mark.x < best.x-half:
			c.text(best.x-half, best.y, start, black, cv.Name)
		case mark.x > best.x+half:
			c.text(best.x+half, best.y, end, black, cv.Name)
		default:
			c.text(best.x, best.y, middle, black, cv.Name)
		}
	}
}

// A placedUpright has its line at lineX, and its name at x and y.
type placedUpright struct {
	name        string
	lineX, x, y float64
}

// placeUprights leaves out those beyond the scale. A name that would touch another goes on a further line.
func placeUprights(all []Upright, s scale, top float64) (placed []placedUpright) {
	var taken []area
	for _, u := range all {
		if u.At < s.least || u.At > s.most {
			continue
		}
		half := textWidth(u.Name) / 2
		place := area{min(max(s.at(u.At), margin+half), width-margin-half), top, half + 2, lineHeight/2 - 0.1}
		for slices.ContainsFunc(taken, place.touches) {
			place.y += lineHeight
		}
		taken = append(taken, place)
		placed = append(placed, placedUpright{u.Name, s.at(u.At), place.x, place.y})
	}
	return placed
}
