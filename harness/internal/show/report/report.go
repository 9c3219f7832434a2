// Package report draws result rows as one HTML page that needs no network.
package report

import (
	"bytes"
	"cmp"
	_ "embed" // for the page
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/analysis"
	"github.com/sstperf/sstperf/harness/internal/show/say"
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

// A setting is one set of keys and queries, with all the tables that ran it.
type setting struct {
	ID, Machine string
	say.Verdict
	Notes   string
	Figures []figure
}

// A machine has the settings that ran on one CPU, with one modelled cache, and the figures that span them.
type machine struct {
	Name     string
	Settings []*setting
	Figures  []figure
}

type page struct {
	Lead                         *setting
	Machines                     []machine
	Settings                     int
	Files, Rows                  string
	Warnings, Hosts, NotMeasured []string
	// Unfilled has the figures that no rows filled.
	Unfilled []figure
}

// mostCharted settings get charts. Any more have their verdict and figures alone.
const mostCharted = 40

// Page returns the report on the rows of the named files.
func Page(rows []results.Row, files, warnings []string) ([]byte, error) {
	p := page{Files: strings.Join(files, ", "), Rows: units.Plural(len(rows), "row"), Warnings: slices.Concat(warnings, say.Disturbed(rows))}
	for _, same := range analysis.Partition(rows, func(r results.Row) string { return r.Key(analysis.Host...) }) {
		p.Hosts = append(p.Hosts, same[0].Describe(analysis.Host...))
	}
	d := &drawer{filled: map[string]bool{}}
	for _, own := range byMachine(rows) {
		m := p.machine(own, d)
		p.Machines = append(p.Machines, m)
		if p.Lead == nil && len(m.Settings) > 0 {
			p.Lead = m.Settings[0]
		}
	}
	if d.err != nil {
		return nil, d.err
	}
	for _, f := range d.empty {
		if !d.filled[f.Title] {
			p.Unfilled = append(p.Unfilled, f)
			d.filled[f.Title] = true
		}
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

// byMachine splits rows so that no chart pools two CPUs or two modelled caches. A row
// without a model goes with each model of its sweep.
func byMachine(rows []results.Row) (parts [][]results.Row) {
	for _, same := range analysis.Partition(rows, func(r results.Row) string { return r.Key(results.CPU, results.OS) }) {
		var caches []string
		ofSweep := map[string][]string{}
		for _, row := range same {
			if llc, sweep := row.Cache(), row[results.Sweep]; llc != "" && !slices.Contains(ofSweep[sweep], llc) {
				ofSweep[sweep] = append(ofSweep[sweep], llc)
				if !slices.Contains(caches, llc) {
					caches = append(caches, llc)
				}
			}
		}
		if len(caches) <= 1 {
			parts = append(parts, same)
			continue
		}
		for i, llc := range caches {
			parts = append(parts, slices.DeleteFunc(slices.Clone(same), func(r results.Row) bool {
				if own := r.Cache(); own != "" {
					return own != llc
				}
				models := ofSweep[r[results.Sweep]]
				return !slices.Contains(models, llc) && (models != nil || i > 0)
			}))
		}
	}
	return parts
}

func (p *page) machine(rows []results.Row, d *drawer) machine {
	m := machine{Name: rows[0][results.CPU] + ", " + rows[0][results.OS]}
	if i := slices.IndexFunc(rows, func(r results.Row) bool { return r.Cache() != "" }); i >= 0 {
		m.Name += "; modelled cache " + rows[i].Cache()
	}
	all := analysis.Find(rows)
	slices.SortStableFunc(all, analysis.ByWeight)
	for _, f := range all {
		p.Settings++
		s := &setting{
			ID: fmt.Sprint("setting-", p.Settings), Machine: m.Name, Verdict: say.Decide(f),
			Notes: strings.Join(say.Notes(f), " "),
		}
		m.Settings = append(m.Settings, s)
		if p.Settings <= mostCharted {
			d.add(&s.Figures, "The trade", "--simulate")(tradeChart(f))
			d.add(&s.Figures, "Memory against speed", "--table linear,oneline,gomap")(memoryChart(f))
			d.add(&s.Figures, "What a higher K costs and saves", "--table linear --k 1,2,4,8")(shapingChart(f))
			d.add(&s.Figures, "Latency tails", "--latency")(latencyChart(f))
			d.add(&s.Figures, "Probe tails", "--table linear,double")(tailChart(f))
			d.add(&s.Figures, "Total time against lookups a key", "--k 1,8")(totalChart(f))
		}
	}
	sources := analysis.Partition(all, func(f *analysis.Findings) string { return f.Trades[0].Key(results.KeySource, results.Pattern) })
	if len(sources) == 0 {
		sources = append(sources, nil) // which names the flags that would fill them
	}
	for _, source := range sources {
		d.add(&m.Figures, "Lookup time against table size", "--slots 5000,500K,16M")(sizeChart(source))
		d.add(&m.Figures, "Time against the share of writes", "--update 0,0.2,0.5")(writesChart(source))
	}
	d.add(&m.Figures, "The kernel ladder", "--kernel all --batch 1,1024")(ladderChart(all, rows))
	if len(p.Machines) == 0 && len(all) > 0 {
		pictures, caption, err := occupancy(all[0].Trades)
		d.keep(&m.Figures, figure{Title: "Clusters break up", Flags: "--table linear --k 1,8", Caption: caption, Pictures: pictures}, err)
	}
	return m
}

// A drawer turns charts into figures, and remembers which had no data and the first error.
type drawer struct {
	filled map[string]bool
	empty  []figure
	err    error
}

func (d *drawer) add(to *[]figure, title, flags string) func(chart, string) {
	return func(c chart, caption string) {
		svg, err := c.svg()
		d.keep(to, figure{Title: title, Flags: flags, Caption: caption, SVG: svg}, err)
	}
}

func (d *drawer) keep(to *[]figure, f figure, err error) {
	d.err = cmp.Or(d.err, err)
	if f.SVG == "" && f.Pictures == nil {
		d.empty = append(d.empty, f)
	} else {
		*to = append(*to, f)
		d.filled[f.Title] = true
	}
}
