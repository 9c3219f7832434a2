// Package report draws result rows as one HTML page that needs no network.
package report

import (
	"bytes"
	_ "embed" // for the page
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/units"
)

//go:embed page.html
var pageSource string

// A figure is a chart or pictures with a caption, or the flags that would give one.
type figure struct {
	Title, Caption, Flags string
	SVG                   template.HTML
	Pictures              []picture
}

type page struct {
	Conditions, Source string
	Others             string
	Findings, Warnings []string
	Figures            []figure
	Files, Rows        string
	Hosts, NotMeasured []string
}

// Page returns the report on the rows of the named files.
func Page(rows []results.Row, files, warnings []string) ([]byte, error) {
	p := page{Files: strings.Join(files, ", "), Rows: units.Plural(len(rows), "row"), Warnings: slices.Concat(warnings, analysis.Disturbed(rows))}
	for _, same := range analysis.Partition(rows, func(r results.Row) string { return r.Key(analysis.Host...) }) {
		p.Hosts = append(p.Hosts, same[0].Describe(analysis.Host...))
	}
	rows = p.comparable(rows)
	trades := analysis.Trades(rows)
	lead := analysis.Lead(trades)
	if p.Conditions, p.Findings = analysis.Findings(trades, 5); len(p.Findings) > 0 {
		p.Source = analysis.ChooseTraffic(lead).Source(lead) + " " + analysis.Noise(lead)
	} else if len(lead) > 0 {
		best := slices.MinFunc(lead, byLookupTime)
		p.Conditions = "Nothing here has a baseline with shaping off (" + best.Setting() + "):"
		p.Findings = []string{"The fastest is " + best.Name() + " (" + best.Code() + "), at " + analysis.Figure(best.Median(results.NsPerOp)) + " ns a lookup."}
	}
	p.Others = others(trades, lead)
	var err error
	if p.Figures, err = figures(rows, trades, lead); err != nil {
		return nil, err
	}
	for _, row := range rows {
		for reason := range strings.SplitSeq(row[results.NotMeasured], results.Separator) {
			if reason != "" && !slices.Contains(p.NotMeasured, reason) {
				p.NotMeasured = append(p.NotMeasured, reason)
			}
		}
	}

	layout, err := template.New("page").Parse(pageSource)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = layout.Execute(&out, p)
	return out.Bytes(), err
}

// others names the sections that the findings are not about.
func others(trades, lead []trade) string {
	const most = 6
	var settings []string
	for _, same := range analysis.Partition(trades, (*analysis.Trade).Setting) {
		if same[0].Setting() != lead[0].Setting() {
			settings = append(settings, same[0].Setting())
		}
	}
	if len(settings) > most {
		settings = append(settings[:most], fmt.Sprintf("and %d more", len(settings)-most))
	}
	return strings.Join(settings, "; ")
}

// comparable keeps the machine and the modelled cache of the lead section, and warns
// of what that leaves out.
func (p *page) comparable(rows []results.Row) (kept []results.Row) {
	first := rows[0]
	if lead := analysis.Lead(analysis.Trades(rows)); len(lead) > 0 {
		first = slices.MaxFunc(lead, func(a, b trade) int {
			return min(len(a.Row[results.ModelGeometry]), 1) - min(len(b.Row[results.ModelGeometry]), 1)
		}).Row
	}
	llc, otherModels := first.ModelledLLC(), 0
	for _, row := range rows {
		if row.Key(results.CPU, results.OS) != first.Key(results.CPU, results.OS) {
			continue
		}
		if own := row.ModelledLLC(); own != "" && own != llc {
			row, otherModels = row.With(results.Row{results.ModelLLCMisses: "", results.ModelGeometry: "", results.RAMSource: "other"}), otherModels+1
		}
		kept = append(kept, row)
	}
	if others := len(rows) - len(kept); others > 0 {
		p.Warnings = append(p.Warnings, "this page is of "+first[results.CPU]+", and leaves out "+units.Plural(others, "row")+" from other machines")
	}
	if otherModels > 0 {
		p.Warnings = append(p.Warnings, "the model of "+units.Plural(otherModels, "row")+" is left out, because its cache is not "+llc)
	}
	return kept
}

func figures(rows []results.Row, trades, lead []trade) (all []figure, err error) {
	for _, f := range []struct {
		title, flags string
		make         func() (chart, string)
	}{
		{"The trade", "--table linear --k 1,2,4,8", func() (chart, string) { return tradeChart(lead) }},
		{"Lookup time against table size", "--slots 5000,500K,16M", func() (chart, string) { return sizeChart(trades) }},
		{"The kernel ladder", "--kernel all --batch 1,1024", func() (chart, string) { return ladderChart(trades, rows) }},
		{"Probe tails", "--table linear,double", func() (chart, string) { return tailChart(lead) }},
		{"Total time against lookups a key", "--k 1,8", func() (chart, string) { return totalChart(lead) }},
		{"Memory against speed", "--table linear,oneline,gomap", func() (chart, string) { return memoryChart(lead) }},
	} {
		c, caption := f.make()
		svg, err := c.svg()
		if err != nil {
			return nil, err
		}
		all = append(all, figure{Title: f.title, Flags: f.flags, Caption: caption, SVG: svg})
	}
	slots := figure{Title: "Clusters break up", Flags: "--table linear --k 1,8"}
	slots.Pictures, slots.Caption, err = occupancy(lead)
	return append(all, slots), err
}
