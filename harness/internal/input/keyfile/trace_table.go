package keyfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/textio"
)

// This file has what any table needs to be a trace: keys of several columns, and a column of operations.

// partSeparator joins the parts of a key. It is ASCII's own for that, and is in no value.
const partSeparator = "\x1f"

// parts says which cells of a row make the key, and which is the operation, or -1.
type parts struct {
	key []int
	op  int
}

// highestOf returns of "2,5" the column that says the most about a file's layout.
func highestOf(columns string) string {
	return slices.MaxFunc(strings.Split(columns, ","), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
}

// findParts returns the place of the column that the most header rows are above. A name
// may hold a comma itself.
func findParts(find func(string, *collector) (place, error), start []textio.Row, o Options, c *collector) (place, parts, error) {
	names := []string{o.Column}
	if _, index := findName(start, o.Column); index < 0 {
		names = strings.Split(o.Column, ",")
	}
	c.verbatim = len(names) > 1
	var top place
	found := parts{op: -1}
	for i, name := range append(names, o.OpColumn) {
		warned := c
		if i > 0 {
			warned = &collector{Keys: new(Keys)} // the first column's doubts are enough
		}
		if i == len(names) && name == "" {
			break
		}
		p, err := find(strings.TrimSpace(name), warned)
		if err != nil {
			return top, found, err
		}
		if i == 0 || p.headers > top.headers {
			top = p
		}
		if i < len(names) {
			found.key = append(found.key, p.index)
		} else {
			found.op = p.index
		}
	}
	found.noticeOps(start[top.headers:], o, c, func(column int) string { return strconv.Itoa(column + 1) })
	return top, found, nil
}

// noticeOps warns of a column of operations, some of them writes, that is not being read.
func (p parts) noticeOps(rows []textio.Row, o Options, c *collector, nameOf func(column int) string) {
	if !o.Order || p.op >= 0 || c.passedOver || len(rows) == 0 {
		return
	}
	for column := range min(len(rows[0].Cells), widestJudged) {
		known, writes := 0, false
		for _, r := range rows {
			if op, ok := lookUpWord(opWords, r.Cell(column)); ok {
				known++
				writes = writes || op != workload.Get
			}
		}
		if writes && float64(known) >= most*float64(len(rows)) && !slices.Contains(p.key, column) {
			c.warn(rows[0].Line, "it has operations that are passed over, so each row is one get; --op-column %s reads them", nameOf(column))
			return
		}
	}
}

// request passes on that of a row.
func (p parts) request(r textio.Row, c *collector, take func(value) error) error {
	v := value{text: r.Cell(p.key[0]), line: r.Line}
	for _, column := range p.key[1:] {
		v.text += partSeparator + r.Cell(column)
	}
	switch {
	case len(v.text) == len(p.key)-1:
		c.Blanks++
		return nil
	case p.op < 0:
		return take(v)
	}
	return c.takeAs(r.Cell(p.op), v, take)
}
