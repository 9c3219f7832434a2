package keyfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
	"github.com/sstperf/sstperf/harness/internal/units"
)

// Twitter's cache traces have no header: time, key, key size, value size, client, operation, TTL.
var twitter = &traceFormat{
	name: "twitter", title: "a Twitter cache trace",
	recognises: func(g guesser) bool {
		_, found := g.twitterSplitting()
		return found
	},
	layout: func(g guesser) (layout, error) {
		sp, _ := g.twitterSplitting()
		names := []string{"time", "key", "key size", "value size", "client", "operation", "TTL"}
		g.Preview.showFields(names, sp.rows, parts{key: []int{1}, op: twitterFields - 2})
		return twitterLayout{sp.Division}, nil
	},
}

// twitterSplitting takes quotes for characters of the keys, unless a spreadsheet has put them round every cell.
func (g guesser) twitterSplitting() (splitting, bool) {
	if sp, found := g.splittingThatFits(true, mostlyTwitterRows); found {
		return sp, true
	}
	return g.splittingThatFits(false, mostlyTwitterRows)
}

type twitterLayout struct{ division textio.Division }

func (l twitterLayout) read(s *textio.Scanner, p *parser) error {
	s.Division = l.division
	return each(s.NextRow, func(r textio.Row) error {
		n := r.Width()
		if n < twitterFields {
			return textio.Errorf(r.Line, "it has %s, and a row of a Twitter trace has %d; remove it, or --skip it if it is a title",
				units.Plural(n, "field"), twitterFields)
		}
		key := strings.Join(r.Cells[1:n-twitterFields+2], ",") // which may hold commas, unquoted
		// Quotes that the key's size does not count are a spreadsheet's.
		if l.division.Literal && inQuotes(key) && r.Cells[n-5] != strconv.Itoa(len(key)) {
			key = strings.ReplaceAll(key[1:len(key)-1], `""`, `"`)
		}
		return p.takeAs(r.Cells[n-2], value{text: key, line: r.Line})
	})
}

const twitterFields = 7

func mostlyTwitterRows(rows []textio.Row) bool { return majority(rows, isTwitterRow) }

func isTwitterRow(r textio.Row) bool {
	n := r.Width()
	if n < twitterFields {
		return false
	}
	_, isOp := lookUpWord(opWords, r.Cells[n-2])
	return isOp && allWhole(r.Cells[0], r.Cells[n-5], r.Cells[n-4], r.Cells[n-3], r.Cells[n-1])
}

func allWhole(cells ...string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool {
		_, err := strconv.ParseUint(cell, 10, 64)
		return err != nil
	})
}
