package callgrind

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Callgrind's requests.
const (
	dumpCounts = 0x43540000 + iota
	_
	toggleCounting
	_
	startSimulating
	stopSimulating
)

func ask(code uintptr) { request(&[6]uintptr{code}) }

// Start simulates from here on, with empty caches. Until then the program runs much faster.
func Start() { ask(startSimulating) }

// Stop ends what Start began.
func Stop() { ask(stopSimulating) }

// Toggle turns counting on or off for the calling thread.
func Toggle() { ask(toggleCounting) }

// Counts are what Callgrind saw while counting was on.
type Counts struct {
	Instructions float64
	// RAMLines are the reads and writes of data that missed the last level.
	RAMLines    float64
	Mispredicts float64
}

// A Session reads the file that Callgrind writes to.
type Session struct{ dumps *bufio.Reader }

// NewSession takes that file, at its start.
func NewSession(file io.Reader) *Session { return &Session{bufio.NewReader(file)} }

// Take returns the counts since the last Take.
func (s *Session) Take() (Counts, error) {
	ask(dumpCounts)
	return s.readDump()
}

// readDump needs two lines of a dump: the names of the events, and their totals.
func (s *Session) readDump() (Counts, error) {
	var events []string
	for {
		line, err := s.dumps.ReadString('\n')
		if err != nil {
			return Counts{}, fmt.Errorf("reading Callgrind's counts: %w", err)
		}
		if names, ok := strings.CutPrefix(line, "events:"); ok {
			events = strings.Fields(names)
		}
		if totals, ok := strings.CutPrefix(line, "totals:"); ok {
			return countsOf(events, strings.Fields(totals))
		}
	}
}

func countsOf(events, totals []string) (Counts, error) {
	if len(totals) > len(events) { // fewer is right: it leaves out zeros at the end
		return Counts{}, errors.New("some of Callgrind's totals have no name")
	}
	total := map[string]float64{}
	for i, text := range totals {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return Counts{}, fmt.Errorf("reading Callgrind's counts: %w", err)
		}
		total[events[i]] = value
	}
	return Counts{total["Ir"], total["DLmr"] + total["DLmw"], total["Bcm"] + total["Bim"]}, nil
}
