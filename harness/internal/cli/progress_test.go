package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/sstperf/sstperf/harness/internal/results"
)

// screen is what a terminal shows after it is sent text, without wrapping.
func screen(text string) string {
	var shown string
	for over := range strings.SplitSeq(text, "\r") {
		shown = over + shown[min(len(over), len(shown)):]
	}
	return strings.TrimRight(shown, " ")
}

func TestTimeLeftWaitsForAWholeRun(t *testing.T) {
	var rows []results.Row
	for _, run := range []string{"1", "2", "3"} {
		rows = append(rows, results.Row{results.Table: "quick", results.Run: run}, results.Row{results.Table: "slow", results.Run: run})
	}
	p := &progress{}
	p.expect(rows, map[string]bool{rows[5].ID(): true})
	for i, want := range []string{"", ", about 12s left", ", about 11s left"} {
		if p.finished(rows[i], p.lastRow.Add([]time.Duration{time.Second, 10 * time.Second}[i%2])); p.timeLeft() != want {
			t.Errorf("after row %d: %q; want %q", i, p.timeLeft(), want)
		}
	}
}

func TestProgress(t *testing.T) {
	var sent strings.Builder
	columns := 40
	p := &progress{to: &sent, columns: func() int { return columns }}
	if p.draw(0); sent.Len() > 0 {
		t.Errorf("drew %q before it began", &sent)
	}
	p.begin(60)

	p.what = strings.Repeat("long ", 20)
	if p.draw(15); len(screen(sent.String())) >= columns || !strings.HasPrefix(screen(sent.String()), "[===         ] 15/60 rows") {
		t.Errorf("%d columns show %q", columns, screen(sent.String()))
	}
	p.what = "short"
	if p.draw(30); !strings.HasSuffix(screen(sent.String()), "; short") {
		t.Errorf("the longer line shows through: %q", screen(sent.String()))
	}
	sent.WriteString("^C")
	if p.erase(); screen(sent.String()) != "" || !strings.HasSuffix(sent.String(), "\r") {
		t.Errorf("erasing left %q", screen(sent.String()))
	}

	sent.Reset()
	columns = 0
	p.draw(45)
	if p.erase(); sent.Len() > 0 {
		t.Errorf("sent %q to what is not a terminal", &sent)
	}
}
