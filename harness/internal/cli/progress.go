package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// progress is the last line of the terminal during long work. It is drawn only
// between measurements, so that it disturbs none. It does not guess at the time
// left, since one row can take a thousand times as long as another.
type progress struct {
	to      io.Writer
	columns func() int // 0 if there is no terminal
	total   int
	began   time.Time
	what    string
	drawn   int // columns now on the screen
}

// status shares standard error with the notes, which erase it first.
var status = &progress{to: os.Stderr, columns: func() int {
	columns, _, _ := term.GetSize(int(os.Stderr.Fd()))
	return max(columns, 0)
}}

// begin turns the line on, for so many rows.
func (p *progress) begin(total int) { p.total, p.began = total, time.Now() }

func (p *progress) draw(done int) {
	const barColumns = 12
	columns := p.columns()
	if p.total == 0 || columns == 0 {
		return
	}
	line := fmt.Sprintf("[%-*s] %d/%d rows, %v; %s", barColumns, strings.Repeat("=", barColumns*done/p.total),
		done, p.total, time.Since(p.began).Round(time.Second), p.what)
	line = strings.TrimSuffix(line, "; ")
	// A line that wrapped could not be drawn over.
	line = line[:min(len(line), columns-1)]
	p.write(line)
}

func (p *progress) erase() {
	if p.drawn > 0 {
		p.write("")
	}
}

// write covers the old line with spaces, which unlike an escape code works on every console.
func (p *progress) write(line string) {
	const echoedInterrupt = len("^C")
	blank := strings.Repeat(" ", max(min(p.drawn+echoedInterrupt, p.columns()-1), 0))
	_, _ = io.WriteString(p.to, "\r"+blank+"\r"+line) // progress is not worth failing for
	p.drawn = len(line)
}
