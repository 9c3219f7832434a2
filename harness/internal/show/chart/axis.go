package chart

import (
	"math"
	"slices"
	"strconv"
)

// An Axis says what a direction of a chart stands for.
type Axis struct {
	Label string
	Log   bool
	// Unit follows the number of each tick.
	Unit string
	// Chosen says that the values were settings. They are the ticks, and a linear axis need not start at 0.
	Chosen bool
}

func (a Axis) shows(i Interval) bool { return i.finite() && (i.Value > 0 || !a.Log) }

// A scale is an axis that has been fitted to its values and to its pixels.
type scale struct {
	Axis
	least, most float64
	from, to    float64
	ticks       []float64
}

// fit lets an interval widen the scale only so far, or one slow run would squeeze all else.
func (a Axis) fit(values []Interval, from, to float64) scale {
	const reach = 1.5
	s := scale{Axis: a, from: from, to: to, least: math.Inf(1), most: math.Inf(-1)}
	for _, v := range values {
		s.least, s.most = min(s.least, v.Value), max(s.most, v.Value)
		s.ticks = append(s.ticks, v.Value)
	}
	lowest, highest := s.least/reach, s.most*reach
	for _, v := range values {
		s.least, s.most = min(s.least, max(v.Low, lowest)), max(s.most, min(v.High, highest))
	}
	slices.Sort(s.ticks)
	s.ticks = slices.Compact(s.ticks)
	switch {
	case a.Log:
		padding := max(math.Pow(s.most/s.least, 0.04), 1.1)
		s.least, s.most = s.least/padding, s.most*padding
	case a.Chosen:
		padding := max((s.most-s.least)*0.05, 1e-3)
		s.least, s.most = s.least-padding, s.most+padding
	default: // zero is in view, so that lengths can be compared
		s.least, s.most = 0, max(s.most*1.04, 1e-3)
	}
	if !a.Chosen {
		s.ticks = s.roundTicks()
	}
	return s
}

// roundTicks are 1, 2 or 5 times a power of ten: apart on a linear scale, and themselves on a logarithmic one.
func (s scale) roundTicks() (ticks []float64) {
	const mostSteps, decadesWithDigits = 7, 2.5
	digits := []float64{1, 2, 5}
	if s.Log {
		if math.Log10(s.most/s.least) > decadesWithDigits {
			digits = digits[:1]
		} else if s.most < 5*s.least {
			digits = []float64{1, 1.5, 2, 3, 4, 5, 6, 8}
		}
		for exponent := math.Floor(math.Log10(s.least)); math.Pow(10, exponent) <= s.most; exponent++ {
			for _, digit := range digits {
				ticks = append(ticks, digit*math.Pow(10, exponent))
			}
		}
		return slices.DeleteFunc(ticks, func(v float64) bool { return v < s.least || v > s.most })
	}
	power := math.Pow(10, math.Floor(math.Log10(s.most/mostSteps)))
	steps := []float64{power, 2 * power, 5 * power, 10 * power, 20 * power}
	step := steps[slices.IndexFunc(steps, func(step float64) bool { return s.most/step <= mostSteps })]
	for i := 0.0; i*step <= s.most; i++ {
		ticks = append(ticks, i*step)
	}
	return ticks
}

// at is the pixel of a value. One beyond the scale stays at its end.
func (s scale) at(v float64) float64 {
	v = min(max(v, s.least), s.most)
	share := (v - s.least) / (s.most - s.least)
	if s.Log {
		share = math.Log(v/s.least) / math.Log(s.most/s.least)
	}
	return s.from + share*(s.to-s.from)
}

func (s scale) tickText(v float64) string {
	suffixes := []string{"", "K", "M", "G"}
	for ; v >= 1000 && len(suffixes) > 1; suffixes = suffixes[1:] {
		v /= 1000
	}
	return strconv.FormatFloat(v, 'g', 3, 64) + suffixes[0] + s.Unit
}

// across draws a horizontal scale, with its grid from top to bottom, and returns where it ends.
func (c *canvas) across(s scale, top, bottom float64) float64 {
	taken := math.Inf(-1)
	for _, tick := range s.ticks {
		x, text := s.at(tick), s.tickText(tick)
		c.line(x, top, x, bottom, faint, 1)
		if half := textWidth(text) / 2; x-half > taken && x+half < width {
			c.text(x, bottom+0.7*lineHeight, middle, grey, text)
			taken = x + half + margin/2
		}
	}
	c.line(s.from, bottom, s.to, bottom, grey, 1)
	label := shorten(s.Label, width-2*margin)
	centre := min(max((s.from+s.to)/2, margin+textWidth(label)/2), width-margin-textWidth(label)/2)
	c.text(centre, bottom+1.8*lineHeight, middle, black, label)
	return bottom + 2.5*lineHeight
}

// up draws a vertical scale with its grid from left to right. Its label lies above it, where it needs no turning.
func (c *canvas) up(s scale, left, right, labelY float64) {
	taken := math.Inf(1)
	for _, tick := range s.ticks {
		y := s.at(tick)
		c.line(left, y, right, y, faint, 1)
		if y+lineHeight <= taken {
			c.text(left-margin/2, y, end, grey, s.tickText(tick))
			taken = y
		}
	}
	c.text(margin, labelY, start, black, shorten(s.Label, width-2*margin))
}
