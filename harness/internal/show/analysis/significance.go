package analysis

import (
	"math"
	"slices"

	"golang.org/x/perf/benchmath"

	"github.com/sstperf/sstperf/harness/internal/results"
)

// An Outcome is what the runs of two series support. Every command words this one
// judgement, so that none can disagree with another.
type Outcome int

// The outcomes.
const (
	Unknown Outcome = iota
	Same            // no run of one is a tenth from any run of the other
	Lower
	Higher
)

// alike is the ratio within which two figures are called about the same.
const alike = 1.1

// An Estimate is the median of a column's runs, and its interval: that of the Confidence, or
// with fewer than six runs their range.
type Estimate struct {
	Median, Low, High float64
	Runs              int
}

// Known reports whether any run measured it.
func (e Estimate) Known() bool { return e.Runs > 0 }

// Estimate returns that of a column.
func (s *Series) Estimate(c results.Column) Estimate {
	values := s.Values(c)
	if len(values) == 0 {
		return Estimate{}
	}
	e := Estimate{Low: values[0], High: values[len(values)-1], Runs: len(values)}
	e.Median, _ = s.Median(c)
	if e.Runs >= leastForInterval {
		_, e.Low, e.High = MedianInterval(values)
	}
	return e
}

const leastForInterval = 6

// A Difference sets one figure against a base's.
type Difference struct {
	Of, Base Estimate
	Outcome  Outcome
}

// Known reports whether both were measured.
func (d Difference) Known() bool { return d.Of.Known() && d.Base.Known() }

// More is how far the figure is above the base's.
func (d Difference) More() float64 { return d.Of.Median - d.Base.Median }

// Ratio is the figure over the base's. It is not ok unless both are above 0.
func (d Difference) Ratio() (ratio float64, ok bool) {
	return d.Of.Median / d.Base.Median, d.Of.Median > 0 && d.Base.Median > 0
}

// Clear reports whether the runs show that the two differ.
func (d Difference) Clear() bool { return d.Outcome == Lower || d.Outcome == Higher }

// Visible reports whether the medians are far enough apart to be worth a line, whatever the noise.
func (d Difference) Visible() bool {
	const least = 0.005
	return d.Known() && math.Abs(d.More()) >= least*max(math.Abs(d.Base.Median), 1)
}

// Level reports whether the medians are too close to be called different: within a twentieth, or else within a tenth
// that the runs cannot tell from noise.
func (d Difference) Level() bool {
	const negligible = 1.05
	ratio, ok := d.Ratio()
	apart := max(ratio, 1/ratio)
	return ok && (apart < negligible || !d.Clear() && apart < alike)
}

// Open reports whether the medians differ, and the runs cannot tell that from noise.
func (d Difference) Open() bool { return d.Known() && !d.Clear() && !d.Level() }

// Against sets a column against the same in base.
func (s *Series) Against(base *Series, c results.Column) Difference {
	d := Difference{Of: s.Estimate(c), Base: base.Estimate(c)}
	if !d.Known() {
		return d
	}
	a, b := s.Values(c), base.Values(c)
	differ, least := false, 1.005
	switch {
	case s.isSimulated(c): // once, and it repeats to within this
		differ, least = true, 1.02
	case min(len(a), len(b)) < 2:
		return d
	default:
		var paired bool
		differ, paired = pairedDiffer(s, base, c)
		if !paired {
			differ = runsDiffer(a, b)
		}
	}
	switch {
	case differ && d.Of.Median*least < d.Base.Median:
		d.Outcome = Lower
	case differ && d.Of.Median > d.Base.Median*least:
		d.Outcome = Higher
	case a[len(a)-1] <= alike*b[0] && b[len(b)-1] <= alike*a[0]:
		d.Outcome = Same
	}
	return d
}

func (s *Series) isSimulated(c results.Column) bool {
	return c.Group() == results.Simulated || c == results.RAMPerOp && s.Row[results.RAMSource] == results.RAMSimulated
}

// runsDiffer takes two sorted samples. From four runs a side it is the Mann-Whitney U test.
// Fewer can never pass that, so then the runs must not overlap, and must pass Welch's
// t-test on their logarithms.
func runsDiffer(a, b []float64) bool {
	orders := 1.0 // in which the two samples can interleave
	for i := range a {
		orders *= float64(len(b)+i+1) / float64(i+1)
	}
	alpha := benchmath.DefaultThresholds.CompareAlpha
	apart := a[len(a)-1] < b[0] || b[len(b)-1] < a[0]
	constant := a[0] == a[len(a)-1] && b[0] == b[len(b)-1]
	if 2/orders < alpha {
		return benchmath.AssumeNothing.Compare(sampleOf(a), sampleOf(b)).P < alpha
	}
	return apart && (constant || benchmath.AssumeNormal.Compare(logs(a), logs(b)).P < alpha)
}

func logs(values []float64) *benchmath.Sample {
	logs := make([]float64, len(values))
	for i, v := range values {
		logs[i] = math.Log(max(v, 1e-9))
	}
	return sampleOf(logs)
}

// Confidence is the level of every interval.
const Confidence = 0.95

func sampleOf(values []float64) *benchmath.Sample {
	return benchmath.NewSample(slices.Clone(values), &benchmath.DefaultThresholds)
}

// Mean returns a column's mean, and half the width of its interval.
func (s *Series) Mean(c results.Column) (mean, margin float64) {
	summary := benchmath.AssumeNormal.Summary(sampleOf(s.Values(c)), Confidence)
	return summary.Center, summary.Hi - summary.Center
}

// MedianInterval returns the median of some values with its interval, or with
// their range if they are too few for one.
func MedianInterval(values []float64) (median, lo, hi float64) {
	summary := benchmath.AssumeNothing.Summary(sampleOf(values), Confidence)
	return summary.Center, max(summary.Lo, slices.Min(values)), min(summary.Hi, slices.Max(values))
}
