package keyfile

import (
	"errors"
	"strconv"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// Meta's kvcache traces have a header, whose order varies. A row is issued op_count times.
var meta = &traceFormat{
	name: "meta", title: "a Meta kvcache trace",
	recognises: func(s *textio.Scanner, o Options) bool {
		_, found := layoutOf(s, o, hasMetaHeader)
		return found
	},
	read: func(s *textio.Scanner, p *parser) error {
		l, _ := layoutOf(s, p.o, hasMetaHeader)
		header, at, found := metaHeader(l.rows)
		if !found {
			return errors.New("it has no header with key, op and op_count, as a Meta trace does; put that back, or read it with --column and --op-column")
		}
		s.Separator = l.separator
		return each(s.NextRow, func(r textio.Row) error {
			if r.Line <= header.Line || r.Cell(at.count) == header.Cell(at.count) { // also where files were joined
				p.Headers++
				return nil
			}
			count, err := strconv.ParseUint(r.Cell(at.count), 10, 64)
			if err != nil || r.Cell(at.key) == "" {
				return textio.Errorf(r.Line, "%s lacks a key, or a whole number for op_count; mend or remove it", showRow(r))
			}
			if err := p.expectRun(r.Line, 1, count); err != nil || count == 0 {
				return err
			}
			return p.takeAs(r.Cell(at.op), value{text: r.Cell(at.key), line: r.Line, repeats: uint32(count - 1)})
		})
	},
}

type metaColumns struct{ key, op, count int }

func hasMetaHeader(rows []textio.Row) bool {
	_, _, found := metaHeader(rows)
	return found
}

func metaHeader(rows []textio.Row) (header textio.Row, at metaColumns, found bool) {
	row, count := findName(rows, "op_count")
	if count < 0 {
		return header, at, false
	}
	_, key := findName(rows[row:row+1], "key")
	_, op := findName(rows[row:row+1], "op")
	return rows[row], metaColumns{key, op, count}, key >= 0 && op >= 0
}
