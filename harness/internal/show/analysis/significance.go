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

// Against judges a column against the same in base. From four runs a side that is the
// Mann-Whitney U test. Fewer can never pass it, so then the runs must not overlap, and
// must pass Welch's t-test on their logarithms. One run supports nothing.
func (s *Series) Against(base *Series, c results.Column) Outcome {
	a, b := s.Values(c), base.Values(c)
	if len(a) == 0 || len(b) == 0 {
		return Unknown
	}
	orders := 1.0 // in which the two samples can interleave
	for i := range a {
		orders *= float64(len(b)+i+1) / float64(i+1)
	}
	apart := a[len(a)-1] < b[0] || b[len(b)-1] < a[0]
	alpha := benchmath.DefaultThresholds.CompareAlpha
	var differ bool
	switch {
	case min(len(a), len(b)) < 2:
		return Unknown
	case 2/orders < alpha:
		differ = benchmath.AssumeNothing.Compare(s.sample(c), base.sample(c)).P < alpha
	case apart:
		differ = a[0] == a[len(a)-1] && b[0] == b[len(b)-1] || benchmath.AssumeNormal.Compare(logs(a), logs(b)).P < alpha
	}
	now, _ := s.Median(c)
	before, _ := base.Median(c)
	switch {
	case differ && now*1.005 < before:
		return Lower
	case differ && now > before*1.005:
		return Higher
	case a[len(a)-1] <= alike*b[0] && b[len(b)-1] <= alike*a[0]:
		return Same
	}
	return Unknown
}

func logs(values []float64) *benchmath.Sample {
	logs := make([]float64, len(values))
	for i, v := range values {
		logs[i] = math.Log(max(v, 1e-9))
	}
	return benchmath.NewSample(logs, &benchmath.DefaultThresholds)
}

// Confidence is the level of every interval.
const Confidence = 0.95

func (s *Series) sample(c results.Column) *benchmath.Sample {
	return benchmath.NewSample(s.Values(c), &benchmath.DefaultThresholds)
}

// Mean returns a column's mean, and half the width of its interval.
func (s *Series) Mean(c results.Column) (mean, margin float64) {
	summary := benchmath.AssumeNormal.Summary(s.sample(c), Confidence)
	return summary.Center, summary.Hi - summary.Center
}

// MedianInterval returns the median of some values with its interval, or with
// their range if they are too few for one.
func MedianInterval(values []float64) (median, lo, hi float64) {
	summary := benchmath.AssumeNothing.Summary(benchmath.NewSample(slices.Clone(values), &benchmath.DefaultThresholds), Confidence)
	return summary.Center, max(summary.Lo, slices.Min(values)), min(summary.Hi, slices.Max(values))
}
