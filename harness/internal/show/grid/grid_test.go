package grid

import (
	"strings"
	"testing"
)

func TestFormat(t *testing.T) {
	got := Format(1, 1, [][]string{{"name", "unused", "ns"}, {"a", "", "±1.5"}, {"longer"}})
	if want := "name      ns\na       ±1.5\nlonger\n"; got != want {
		t.Errorf("got\n%s", got)
	}
	wide := strings.Repeat("x", Width/2)
	if got := Format(0, 0, [][]string{{wide, wide[1:]}}); len(got) != Width+1 {
		t.Errorf("a row that could fit is %d wide", len(got)-1)
	}
}

func TestWrap(t *testing.T) {
	word := strings.Repeat("x", 38)
	if got, want := Wrap("- ", word+"  "+word+" y z"), "- "+word+" "+word+"\n  y z\n"; got != want {
		t.Errorf("got\n%s", got)
	}
}
