package analysis

import (
	"slices"

	"golang.org/x/perf/benchmath"

	"github.com/sstperf/sstperf/harness/internal/results"
)

// A Test is the Mann-Whitney U test of one column in two series.
type Test struct {
	P           float64
	Significant bool
	// TooFew is set if no values at all could be significant in so few runs.
	TooFew bool
}

// Test compares a column that both series have.
func (s *Series) Test(other *Series, c results.Column) Test {
	test := benchmath.AssumeNothing.Compare(s.sample(c), other.sample(c))
	orders := 1.0 // in which the two samples can interleave
	for i := 1; i <= test.N1; i++ {
		orders *= float64(test.N2+i) / float64(i)
	}
	return Test{test.P, test.P < test.Alpha, 2/orders > test.Alpha}
}

// withinNoise reports whether two series do not clearly differ in a column: by the
// test, or where there are too few runs for that, by whether their ranges meet.
func (s *Series) withinNoise(other *Series, c results.Column) bool {
	a, b := s.Values(c), other.Values(c)
	if len(a) == 0 || len(b) == 0 {
		return false
	}
	if test := s.Test(other, c); !test.TooFew {
		return !test.Significant
	}
	return a[0] <= b[len(b)-1] && b[0] <= a[len(a)-1]
}

// Confidence is the level of every interval.
const Confidence = 0.95

func (s *Series) sample(c results.Column) *benchmath.Sample {
	return benchmath.NewSample(s.Values(c), &benchmath.DefaultThresholds)
}

// Interval returns a column's median with its interval, which is infinite if there
// are too few runs.
func (s *Series) Interval(c results.Column) benchmath.Summary {
	return benchmath.AssumeNothing.Summary(s.sample(c), Confidence)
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
