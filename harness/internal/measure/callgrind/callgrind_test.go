package callgrind

import (
	"strings"
	"testing"
)

func TestDumpsAreReadInTurn(t *testing.T) {
	const events = "events: Ir Dr Dw I1mr D1mr D1mw ILmr DLmr DLmw Bc Bcm Bi Bim\n"
	s := NewSession(strings.NewReader(events + "fn=(1) f\n0 5\ntotals: 100 1 1 1 1 1 50 7 2 9 3 9 1\n" + events + "totals: 8\n" + events))
	for _, want := range []Counts{{100, 9, 4}, {8, 0, 0}} {
		if got, err := s.readDump(); got != want || err != nil {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
	if _, err := s.readDump(); err == nil {
		t.Error("a dump without totals was taken for zeros")
	}
}

func TestAnyCacheHasAShape(t *testing.T) {
	for _, asked := range []int64{64 << 10, 1_000_000, 36 << 20, 105 << 20, 33_000 << 10, MaxCache} {
		sets, _ := shape(asked)
		if ratio := float64(CacheBytes(asked)) / float64(asked); sets&(sets-1) != 0 || ratio < 0.968 || ratio > 1.032 {
			t.Errorf("%d bytes became %d, in %d sets", asked, CacheBytes(asked), sets)
		}
	}
}

func TestARM64NeedsANewValgrind(t *testing.T) {
	for version, want := range map[string]bool{"valgrind-3.19.0\n": false, "valgrind-3.26.0.GIT\n": true, "valgrind-4.0.0\n": true} {
		if err := checkARM64Version(version); (err == nil) != want {
			t.Errorf("%q gave %v; want it accepted: %v", version, err, want)
		}
	}
}
