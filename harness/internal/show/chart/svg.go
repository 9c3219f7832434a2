// Package chart draws bars, dots and curves as SVG files that stand alone. Every mark is named where it
// lies, so a chart needs neither colour nor a legend to be read. It knows nothing of tables.
//
// A chart is narrow, so that its text can be read on a phone and in one column of a paper.
package chart

import (
	"fmt"
	"html"
	"math"
	"strings"
	"unicode"
)

// Lengths are in pixels of a chart at its own size.
const (
	width      = 420.0
	margin     = 8.0
	fontSize   = 11.0
	lineHeight = 14.0
)

const (
	black = "#1c1c1c"
	grey  = "#555555"
	faint = "#e2e2e2"
)

// An Interval is a figure with the ends of its uncertainty.
type Interval struct{ Value, Low, High float64 }

// Exactly is a figure that was chosen or worked out, and has no interval.
func Exactly(v float64) Interval { return Interval{v, v, v} }

func (i Interval) finite() bool {
	sum := i.Value + i.Low + i.High
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

// A canvas collects the elements of a chart, from the top down.
type canvas struct{ body strings.Builder }

func (c *canvas) add(format string, args ...any) {
	c.body.WriteString(fmt.Sprintf(format, args...) + "\n")
}

// An anchor says which part of a text lies at its x.
type anchor string

const (
	start  anchor = "start"
	middle anchor = "middle"
	end    anchor = "end"
)

// escape is the one way by which a user's text gets into a file. XML has no place for control characters.
func escape(text string) string {
	return html.EscapeString(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return unicode.ReplacementChar
		}
		return r
	}, text))
}

// text centres a line on y.
func (c *canvas) text(x, y float64, at anchor, colour, text string) {
	c.add(`<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s">%s</text>`, x, y+0.35*fontSize, at, colour, escape(text))
}

func (c *canvas) heading(y float64, text string) {
	c.add(`<text x="%.1f" y="%.1f" font-weight="bold" fill="%s">%s</text>`, margin, y+0.35*fontSize, black, escape(text))
}

// title writes one at the top, on as many lines as it takes, and returns where it ends.
func (c *canvas) title(text string) (bottom float64) {
	const boldness = 1.12
	bottom = margin
	for _, line := range wrap(text, (width-2*margin)/boldness) {
		c.heading(bottom+lineHeight/2, line)
		bottom += lineHeight
	}
	return bottom + margin/2
}

func (c *canvas) line(x1, y1, x2, y2 float64, colour string, thickness float64) {
	c.add(`<path d="M%.1f %.1fL%.1f %.1f" stroke="%s" stroke-width="%g"/>`, x1, y1, x2, y2, colour, thickness)
}

func (c *canvas) dotted(x1, y1, x2, y2 float64) {
	c.add(`<path d="M%.1f %.1fL%.1f %.1f" stroke="%s" stroke-dasharray="2 3"/>`, x1, y1, x2, y2, grey)
}

// box has an outline, and is filled so strongly.
func (c *canvas) box(x, y, w, h float64, colour string, strength float64) {
	c.add(`<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s" fill-opacity="%g" stroke="%[5]s"/>`, x, y, w, h, colour, strength)
}

// file returns the whole chart.
func (c *canvas) file(title string, height float64) string {
	const head = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %g %.0f" width="%[1]g" height="%.0[2]f" role="img" ` +
		`font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" font-size="%g">` + "\n<title>%s</title>\n" +
		`<rect width="100%%" height="100%%" fill="#fff"/>` + "\n"
	return fmt.Sprintf(head, width, height, fontSize, escape(title)) + c.body.String() + "</svg>\n"
}

// textWidth allows for the widest of the usual fonts, since the reader's is not known.
func textWidth(text string) (w float64) {
	for _, r := range text {
		switch {
		case strings.ContainsRune("iljI.,:;'|! ", r):
			w += 0.32
		case strings.ContainsRune("ftr()-/", r):
			w += 0.41
		case strings.ContainsRune("mwMW@%=~+<>", r):
			w += 0.95
		case r >= 0x1100:
			w += 1.25
		case unicode.IsUpper(r):
			w += 0.76
		default:
			w += 0.63
		}
	}
	return w * fontSize
}

// shorten leaves out the middle of a text that is too wide, since names that are alike differ at an end.
func shorten(text string, room float64) string {
	letters := []rune(text)
	for kept := min(len(letters)/2, int(width)); textWidth(text) > room && kept > 0; kept-- {
		text = string(letters[:kept]) + "…" + string(letters[len(letters)-kept:])
	}
	return text
}

func wrap(text string, room float64) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		last := len(lines) - 1
		if last >= 0 && textWidth(lines[last]+" "+word) <= room {
			lines[last] += " " + word
		} else {
			lines = append(lines, shorten(word, room))
		}
	}
	return lines
}
