package keyfile

import (
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// A headerGuess is how many rows head a table whose column was chosen by number.
type headerGuess struct {
	rows int
	sure bool
}

// A heading is the evidence: the first rows, and the column of the keys.
type heading struct {
	rows  []textio.Row
	index int
}

// headerRules are tried in order. A header is text above numbers, in the keys' column or
// another. Only a number in the keys' column shows that there is none.
var headerRules = []func(heading) (guess headerGuess, applies bool){
	heading.startsWithANumber,
	heading.writtenByR,
	heading.textAboveTheKeys,
	heading.textAboveOtherNumbers,
}

func guessHeader(rows []textio.Row, index int) headerGuess {
	for _, rule := range headerRules {
		if guess, applies := rule(heading{rows, index}); applies {
			return guess
		}
	}
	return headerGuess{}
}

func (h heading) startsWithANumber() (headerGuess, bool) {
	first := h.rows[0]
	cell := first.Cell(h.index)
	if _, headed := h.textAboveOtherNumbers(); hexLabel.MatchString(cell) && (headed || h.textAbove(h.index) > 0) {
		return headerGuess{}, false
	}
	// pandas heads its index with nothing, and an unnamed column with a number.
	maybePandas := first.Cell(0) == "" && len(h.rows) > 1 && h.rows[1].Cell(0) != ""
	return headerGuess{sure: !maybePandas}, looksNumeric(cell)
}

func (h heading) writtenByR() (headerGuess, bool) {
	return headerGuess{rows: 1, sure: true}, len(h.rows) > 2 && hasRowNames(h.rows)
}

// textAboveTheKeys stops at a row with numbers where the table has them, which is no header.
func (h heading) textAboveTheKeys() (headerGuess, bool) {
	n := h.textAbove(h.index)
	hasNumbers := slices.ContainsFunc(h.rows, func(r textio.Row) bool { return looksNumeric(r.Cell(h.index)) })
	return headerGuess{rows: min(n, h.firstNumbers()), sure: true}, n > 0 && hasNumbers
}

func (h heading) textAboveOtherNumbers() (headerGuess, bool) {
	return headerGuess{rows: 1, sure: true}, len(h.rows) > 1 && h.firstNumbers() == 1 && !recurs(h.rows)
}

// textAbove is how many rows of text a column has above its numbers.
func (h heading) textAbove(column int) int {
	var values []value
	for _, r := range h.rows {
		v := value{text: r.Cell(column)}
		if v.text == "" || isMissing(v.text) || strings.EqualFold(v.text, "inf") { // these are no header's text
			v.text = "0"
		}
		values = append(values, v)
	}
	return textBeforeNumbers(values)
}

// firstNumbers is the first row that has a number beneath text, in any column.
func (h heading) firstNumbers() int {
	first := len(h.rows)
	for column := range min(len(h.rows[0].Cells), widestJudged) {
		if n := h.textAbove(column); n > 0 && looksNumeric(h.rows[n].Cell(column)) {
			first = min(first, n)
		}
	}
	return first
}

// mayBeAName is about a column's first cell. A name does not recur, nor start with a digit unless pandas wrote it.
func mayBeAName(rows []textio.Row, index int) bool {
	name := rows[0].Cell(index)
	comesAgain := slices.ContainsFunc(rows[1:], func(r textio.Row) bool { return r.Cell(index) == name })
	return !comesAgain && !recurs(rows) && (!startsWithDigit(name) || rows[0].Cell(0) == "")
}

// hasRowNames reports whether the first row is a header as R writes it, one field short of every other.
func hasRowNames(rows []textio.Row) bool {
	fields, names := len(rows[0].Cells)+1, map[string]bool{}
	for _, r := range rows[1:] {
		if len(r.Cells) != fields || r.Width() != fields || names[r.Cells[0]] {
			return false
		}
		names[r.Cells[0]] = true
	}
	return len(rows) > 1
}

// widestJudged bounds the time that a very wide table takes.
const widestJudged = 200

// recurs reports whether the first row shares a word with most others, as a header does not.
func recurs(rows []textio.Row) bool {
	for column, cell := range rows[0].Cells[:min(len(rows[0].Cells), widestJudged)] {
		if cell != "" && majority(rows[1:], func(r textio.Row) bool { return r.Cell(column) == cell }) {
			return true
		}
	}
	return false
}
