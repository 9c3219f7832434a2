package keyfile

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// A row of an ARC trace is a first block, a count of blocks, and two numbers to ignore.
var arc = &traceFormat{
	name: "arc", title: "an ARC trace",
	// Any table may have four numbers. In this one the last counts up, and it is for --trace.
	recognises: func(g guesser) bool {
		o, rows := g.o, g.splitAt(textio.Spaces).rows
		if len(rows) == 0 || slices.ContainsFunc(rows, func(r textio.Row) bool { return len(r.Cells) != arcFields || !allWhole(r.Cells...) }) {
			return false
		}
		return strings.Contains(filepath.Base(o.Name), ".lis") && !strings.Contains(o.Name, ".list") || o.Order && countsRequests(rows)
	},
	layout: fixedLayout(readARC).always,
}

func readARC(s *textio.Scanner, p *parser) error {
	s.Separator = textio.Spaces
	return each(s.NextRow, func(r textio.Row) error {
		first, firstErr := strconv.ParseUint(r.Cell(0), 10, 64)
		count, countErr := strconv.ParseUint(r.Cell(1), 10, 64)
		if firstErr != nil || countErr != nil || len(r.Cells) != arcFields {
			return textio.Errorf(r.Line, "%s is not the four numbers of an ARC trace; mend or remove it", showRow(r))
		}
		err := p.expectRun(r.Line, count, count)
		for i := uint64(0); i < count && err == nil; i++ {
			err = p.push(entry{key: first + i, number: true})
		}
		return err
	})
}

const arcFields = 4

// countsRequests reports whether the third number is always the same, and the last rises by at most 1, as no log's times do.
func countsRequests(rows []textio.Row) bool {
	previous, _ := wholeNumber(rows[0].Cells[3])
	for _, r := range rows {
		count, _ := wholeNumber(r.Cells[3])
		if r.Cells[2] != rows[0].Cells[2] || count != previous && count != previous+1 {
			return false
		}
		previous = count
	}
	return true
}
