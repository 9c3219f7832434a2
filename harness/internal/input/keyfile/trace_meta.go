package keyfile

import (
	"errors"
	"slices"
	"strconv"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// Meta's kvcache traces have a header, whose order varies. Two keys are the same only if their
// key_size is too. A row is issued op_count times. Some traces lack either of those columns.
var meta = &traceFormat{
	name: "meta", title: "a Meta kvcache trace",
	recognises: func(g guesser) bool {
		_, found := g.splittingThatFits(false, func(rows []textio.Row) bool {
			l, found := metaLayoutOf(rows)
			return found && (l.count >= 0 || l.keySize >= 0)
		})
		return found
	},
	layout: func(g guesser) (layout, error) {
		sp, _ := g.splittingThatFits(false, func(rows []textio.Row) bool {
			_, found := metaLayoutOf(rows)
			return found
		})
		l, found := metaLayoutOf(sp.rows)
		if !found {
			return nil, errors.New("it has no header with key and op, as a Meta trace does; put that back, or read it with --column and --op-column")
		}
		l.division = sp.Division
		marks := parts{key: []int{l.key}, op: l.op}
		if l.keySize >= 0 {
			marks.key = append(marks.key, l.keySize)
		}
		g.Preview.showFields(l.header.Cells,
			slices.DeleteFunc(sp.rows, func(r textio.Row) bool { return r.Line <= l.header.Line }), marks)
		return l, nil
	},
}

// A metaLayout has -1 for a column that the trace lacks.
type metaLayout struct {
	division                textio.Division
	header                  textio.Row
	key, keySize, op, count int
}

func metaLayoutOf(rows []textio.Row) (l metaLayout, found bool) {
	at, op := findName(rows, "op")
	if op < 0 {
		return l, false
	}
	l.header, l.op = rows[at], op
	_, l.key = findName(rows[at:at+1], "key")
	_, l.keySize = findName(rows[at:at+1], "key_size")
	_, l.count = findName(rows[at:at+1], "op_count")
	return l, l.key >= 0
}

func (l metaLayout) read(s *textio.Scanner, p *parser) error {
	s.Division = l.division
	return each(s.NextRow, func(r textio.Row) (err error) {
		if r.Line <= l.header.Line || r.Cell(l.op) == l.header.Cell(l.op) { // also where files were joined
			p.Headers++
			return nil
		}
		key, count := r.Cell(l.key), uint64(1)
		if l.count >= 0 {
			count, err = strconv.ParseUint(r.Cell(l.count), 10, 64)
		}
		if err != nil || key == "" {
			return textio.Errorf(r.Line, "%s lacks a key, or a whole number for op_count; mend or remove it", showRow(r))
		}
		if err := p.expectRun(r.Line, 1, count); err != nil || count == 0 {
			return err
		}
		if l.keySize >= 0 {
			key = p.texts.join(key, r.Cell(l.keySize))
		}
		return p.takeAs(r.Cell(l.op), value{text: key, line: r.Line, repeats: uint32(count - 1)})
	})
}
