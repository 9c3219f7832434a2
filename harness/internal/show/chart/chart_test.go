package chart

import (
	"encoding/hex"
	"encoding/xml"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestTheFirstColoursDifferInGrey(t *testing.T) {
	var lightness []float64
	for style := range Style(6) {
		rgb, _ := hex.DecodeString(style.Colour()[1:])
		luminance := 0.0
		for i, weight := range []float64{0.2126, 0.7152, 0.0722} {
			luminance += weight * math.Pow((float64(rgb[i])/255+0.055)/1.055, 2.4)
		}
		lightness = append(lightness, 116*math.Cbrt(luminance)-16)
	}
	slices.Sort(lightness)
	for i, lighter := range lightness[1:] {
		if lighter-lightness[i] < 10 {
			t.Errorf("the lightnesses are %.0f; want them 10 apart", lightness)
		}
	}
}

func TestTheNotebookHasTheSameColours(t *testing.T) {
	notebook, err := os.ReadFile("../../../../scripts/results.ipynb")
	if err != nil {
		t.Fatal(err)
	}
	if got := regexp.MustCompile(`#[0-9a-f]{6}\b`).FindAllString(string(notebook), -1); !slices.Equal(got, colours) {
		t.Errorf("got %v, want %v", got, colours)
	}
}

func TestTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		axis        Axis
		least, most float64
		want        string
	}{
		{Axis{}, 43, 495, "0 100 200 300 400 500"},
		{Axis{Unit: "x"}, 1, 1.1, "0x 0.2x 0.4x 0.6x 0.8x 1x"},
		{Axis{Log: true}, 80e3, 128e6, "100K 1M 10M 100M"},
		{Axis{Log: true}, 9, 90, "10 20 50"},
		{Axis{Chosen: true}, 0.5, 0.95, "0.5 0.95"},
	} {
		s := c.axis.fit([]Interval{Exactly(c.least), Exactly(c.most)}, 0, 1)
		var ticks []string
		for _, tick := range s.ticks {
			ticks = append(ticks, s.tickText(tick))
		}
		if got := strings.Join(ticks, " "); got != c.want {
			t.Errorf("from %v to %v: got %s, want %s", c.least, c.most, got, c.want)
		}
	}
}

// parsed is what a reader of XML finds in a file.
type parsed struct {
	Title string   `xml:"title"`
	Texts []string `xml:"text"`
	Boxes []struct {
		Width float64 `xml:"width,attr"`
		Fill  string  `xml:"fill,attr"`
	} `xml:"rect"`
}

func parse(t *testing.T, svg string) (p parsed) {
	t.Helper()
	if err := xml.Unmarshal([]byte(strings.Replace(svg, `"100%"`, `"0"`, 1)), &p); err != nil {
		t.Fatalf("%v in\n%s", err, svg)
	}
	return p
}

func TestABarIsInProportion(t *testing.T) {
	rows := []Row{{Name: "a", Style: 1, Bar: Interval{40, 30, 50}, Strong: 10}, {Name: "b", Style: 1, Bar: Exactly(20), Strong: 25}}
	var lengths []float64
	for _, box := range parse(t, Rows{Groups: []Group{{Rows: rows}}}.SVG()).Boxes {
		if box.Fill == Style(1).Colour() {
			lengths = append(lengths, box.Width)
		}
	}
	for i, share := range []float64{1, 0.25, 0.5, 0.5} { // a part is never longer than its bar
		if math.Abs(lengths[i]-share*lengths[0]) > 0.1 {
			t.Errorf("length %d of %v is not %v of the first", i, lengths, share)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	const name, want = "</text><b>&\"\x01", "</text><b>&\"\ufffd"
	point := Point{Exactly(1), Exactly(1)}
	for _, svg := range []string{
		Rows{Title: name, Groups: []Group{{Rows: []Row{{Name: name, Bar: Exactly(1)}}}}}.SVG(),
		Plane{Title: name, Curves: []Curve{{Name: name, Points: []Point{point}}}}.SVG(),
		Plane{Title: name, Curves: []Curve{{Name: name, Points: []Point{point, point}}}}.SVG(),
	} {
		if got := parse(t, svg); got.Title != want || !slices.Contains(got.Texts[1:], want) {
			t.Errorf("got %q, want %q among them", got.Texts, want)
		}
	}
}
