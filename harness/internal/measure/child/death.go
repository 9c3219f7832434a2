package child

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"time"
)

// grace is how long a process that a child started may keep its standard error open.
const grace = time.Second

// A Death is the end of a child that had not finished its work.
type Death struct {
	// Signal is what ended it. If that is nil, it exited with Status.
	Signal os.Signal
	Status int
	// LastWords is the part of its standard error that is likeliest to give the cause.
	LastWords string
}

func deathOf(state *os.ProcessState, stderr string) *Death {
	return &Death{Signal: signalOf(state), Status: state.ExitCode(), LastWords: lastWords(stderr)}
}

func (d *Death) Error() string {
	text := fmt.Sprintf("it ended the process, with status %d", d.Status)
	switch d.Signal {
	case nil:
	case os.Kill:
		text = "it was killed, perhaps for lack of memory"
	default:
		text = fmt.Sprintf("it crashed (%v)", d.Signal)
	}
	if d.LastWords != "" {
		text += ": " + d.LastWords
	}
	return text
}

// obituary matches the line that the runtimes of C, C++, Rust and Go start a fatal error with.
var obituary = regexp.MustCompile(`(?m)^.*(terminat(e|ing) |panicked at|Assertion |fatal error: |panic: |SIG[A-Z]+: ).*(\n.+)?`)

func lastWords(stderr string) string {
	const mostBytes = 300
	words := obituary.FindString(stderr)
	if words == "" {
		stderr = strings.TrimSpace(stderr)
		words = stderr[strings.LastIndexByte(stderr, '\n')+1:]
	}
	words = strings.Join(strings.Fields(words), " ")
	return strings.ToValidUTF8(words[:min(len(words), mostBytes)], "")
}

// A tail keeps the end of what is written to it.
type tail struct{ kept []byte }

func (t *tail) Write(p []byte) (int, error) {
	const mostBytes = 64 << 10
	t.kept = append(t.kept, p...)
	t.kept = t.kept[max(len(t.kept)-mostBytes, 0):]
	return len(p), nil
}

func (t *tail) String() string { return string(t.kept) }
