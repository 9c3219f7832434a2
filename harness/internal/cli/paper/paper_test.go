package paper

import (
	"math"
	"strings"
	"testing"

	"github.com/sstperf/sstperf/harness/internal/measure"
	"github.com/sstperf/sstperf/harness/internal/measure/cachemodel"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/internal/slow"
)

func study(t *testing.T, quick bool) *Study {
	t.Helper()
	s, err := NewStudy(quick, 1, cachemodel.Choose(nil, cachemodel.MinLLC), 0)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestStructuralClaimsHold(t *testing.T) {
	slow.Test(t, "builds thousands of tables")
	s := study(t, true)
	var rows []results.Row
	for _, experiment := range []int{structure, clusters} {
		if err := s.Plans[experiment].Run(t.Context(), measure.Observer{Emit: func(r results.Row) error { rows = append(rows, r); return nil }}); err != nil {
			t.Fatal(err)
		}
	}
	findings, err := s.outcome(rows).findings()
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range findings {
		if measures[f.measure].structural() && f.verdict != holds {
			t.Errorf("%s, %v: %.3f here and %s published", f.measure, f.parts(), f.ours.center, f.text)
		}
	}
}

// madeUp gives every planned row figures in which shaping halves the lookup time
// and doubles the build time.
func madeUp(s *Study) (rows []results.Row) {
	for _, plan := range s.Plans {
		for run := range 3 {
			for _, row := range plan.Configurations() {
				ns := 20.0
				if (row[results.K] == "1") == (row[results.Phase] == results.BuildPhase) {
					ns = 10
				}
				for _, c := range append(results.In(results.Structure), results.NsPerOp) {
					row.Set(c, ns)
				}
				row.SetInt(results.Run, run)
				rows = append(rows, row.With(results.Row{results.Sweep: plan.ID()}))
			}
		}
	}
	return rows
}

func TestEveryClaimIsMeasuredAndJudged(t *testing.T) {
	for _, quick := range []bool{false, true} {
		s := study(t, quick)
		findings, err := s.outcome(madeUp(s)).findings()
		if err != nil || len(findings) != 163 {
			t.Fatal(len(findings), err)
		}
		for _, f := range findings {
			q := float64(f.queriesPerKey)
			if math.IsNaN(f.ours.center) || f.measure == "total speed-up" && math.Abs(f.ours.center-(10+20*q)/(20+10*q)) > 1e-9 {
				t.Errorf("quick=%v: %s, %v is %v", quick, f.measure, f.parts(), f.ours.center)
			}
		}
		report := s.Report(madeUp(s))
		for _, want := range []string{"Table 8", "OUTSIDE ±0.005", otherWay, sameWay, "collisions of linear K=1", "FAILS"} {
			if !strings.Contains(report, want) {
				t.Errorf("no %q in the report", want)
			}
		}
	}
}

func TestJudgingDirection(t *testing.T) {
	for _, c := range []struct {
		published float64
		ours      estimate
		want      string
	}{
		{2.2, estimate{center: 1.2, lo: 1.1, hi: 1.3}, sameWay}, {0.6, estimate{center: 1.2, lo: 1.1, hi: 1.3}, otherWay},
		{2.2, estimate{center: 1.2, lo: 0.9, hi: 1.3}, unclear}, {1.01, estimate{center: 3, lo: 2, hi: 4}, notJudged}, {2.2, nothing, notJudged},
	} {
		if got := measures["total speed-up"].judge(claim{value: c.published}, c.ours); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

// The means are from an independent computation.
func TestEntropyMeans(t *testing.T) {
	for size, want := range map[[2]int][3]float64{
		{3, 3}: {2.893, 2.885, 3.052}, {4, 4}: {5.296, 5.050, 5.120}, {5, 5}: {8.070, 7.708, 7.924},
		{2, 100}: {99.275, 99.657, 0}, {5, 100}: {229.277, 228.326, 0},
	} {
		alphabet, n := size[0], size[1]
		near, _ := nearEntropicMean(alphabet, n)
		for i, got := range []float64{lowestMean(alphabet, n, n), lowestMean(alphabet, n, n+1), near} {
			if math.Abs(got-want[i]) > 0.00051 {
				t.Errorf("%v: mean %d is %.4f; want %.3f", size, i, got, want[i])
			}
		}
	}
}
