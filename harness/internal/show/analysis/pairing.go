package analysis

import (
	"cmp"
	"math"
	"slices"

	"github.com/aclements/go-moremath/stats"

	"github.com/sstperf/sstperf/harness/internal/results"
)

// A sweep measures its tables in turns, so run n of one lies next to run n of another, in the same spell of the
// machine. Their ratio is then steadier than either. And a few runs say little about the noise of one
// pair, but those of all the tables together say much.

// peers are the series of one size and phase, on one machine and build.
type peers struct {
	series []*Series
	noises map[results.Column]noise
}

// noise is the variance of a logarithm that neither its series nor its run explains, and its degrees of freedom.
type noise struct{ variance, freedom float64 }

const (
	// leastPeers are needed before their noise says more than that of one pair.
	leastPeers = 4
	// peersWeight is the most degrees of freedom that their noise counts for, since some tables are noisier than others.
	peersWeight = 8
)

func findPeers(all []*Series) {
	alike := append([]results.Column{results.Sweep, results.Slots, results.Keys, results.Pattern, results.KeySource, results.Phase}, Host...)
	for _, together := range Partition(all, func(s *Series) string { return s.Key(alike...) }) {
		p := &peers{series: together, noises: map[results.Column]noise{}}
		for _, s := range together {
			s.peers = p
		}
	}
}

// turns names each of a series' runs that has a figure above 0, and gives the figure's logarithm, in the order of the names.
func (s *Series) turns(c results.Column) (names []string, logs []float64) {
	name := func(run results.Row) string { return run.Key(results.Sweep, results.Run) }
	for _, run := range slices.SortedStableFunc(slices.Values(s.Runs), func(a, b results.Row) int { return cmp.Compare(name(a), name(b)) }) {
		if v, _ := run.Number(c); v > 0 && run[results.Sweep] != "" {
			names, logs = append(names, name(run)), append(logs, math.Log(v))
		}
	}
	return names, logs
}

// noiseOf takes the peers that ran in the same turns as the first with a figure. It has no freedom if they are too few.
func (p *peers) noiseOf(c results.Column) noise {
	if n, known := p.noises[c]; known {
		return n
	}
	var turns []string
	var table [][]float64
	for _, s := range p.series {
		names, logs := s.turns(c)
		if turns == nil {
			turns = names
		}
		if len(names) > 1 && slices.Equal(names, turns) {
			table = append(table, logs)
		}
	}
	if len(table) >= leastPeers {
		p.noises[c] = residualNoise(table)
	}
	return p.noises[c]
}

// residualNoise takes a row for each series, and a column for each run.
func residualNoise(table [][]float64) noise {
	ofRuns := make([]float64, len(table[0]))
	for _, row := range table {
		for run, v := range row {
			ofRuns[run] += (v - stats.Mean(row)) / float64(len(table))
		}
	}
	squares := 0.0
	for _, row := range table {
		for run, v := range row {
			residual := v - stats.Mean(row) - ofRuns[run]
			squares += residual * residual
		}
	}
	freedom := float64((len(table) - 1) * (len(ofRuns) - 1))
	return noise{squares / freedom, freedom}
}

// pairedDiffer is a t-test on the logarithms of the ratios within runs. Their variance is a weighted mean
// of their own and of what the peers suggest. It is not ok unless the two ran in the same turns, with enough peers.
func pairedDiffer(a, b *Series, c results.Column) (differ, ok bool) {
	if a.peers == nil || a.peers != b.peers || c.Group() != results.Time {
		return false, false
	}
	namesA, logsA := a.turns(c)
	namesB, logsB := b.turns(c)
	shared := a.peers.noiseOf(c)
	if shared.freedom == 0 || len(namesA) < 2 || !slices.Equal(namesA, namesB) {
		return false, false
	}
	ratios := make([]float64, len(logsA))
	for i := range ratios {
		ratios[i] = logsA[i] - logsB[i]
	}
	runs, weight := float64(len(ratios)), min(shared.freedom, peersWeight)
	freedom := weight + runs - 1
	variance := (weight*2*shared.variance + (runs-1)*stats.Variance(ratios)) / freedom
	mean := math.Abs(stats.Mean(ratios))
	if variance == 0 {
		return mean > 0, true
	}
	return 2*(1-stats.TDist{V: freedom}.CDF(mean/math.Sqrt(variance/runs))) < 1-Confidence, true
}
