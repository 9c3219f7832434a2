package keyfile

import (
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// pg_dump writes a table's rows with tabs, between a COPY statement and an end mark.

var copyStatement = regexp.MustCompile(`^COPY \S+ \((.+)\) FROM stdin;$`)

const endOfCopy = `\.`

// A dumpLayout is a table that ends at the mark.
type dumpLayout struct{ tableLayout }

func (g guesser) databaseDump() (layout, error) {
	for _, line := range g.s.SampleLines() {
		statement := copyStatement.FindStringSubmatch(line.Text)
		if statement == nil {
			continue
		}
		g.s.Skip(line.Number)
		g.s.Comment = func(string) bool { return false } // a value may start with any mark
		sp := g.split(textio.Division{Separator: "\t", Literal: true})
		sp.why, sp.names = "it is a PostgreSQL dump", strings.Split(strings.ReplaceAll(statement[1], `"`, ""), ", ")
		found, err := g.table(sp)
		if err != nil {
			return nil, err
		}
		return dumpLayout{found.(tableLayout)}, nil
	}
	return nil, nil
}

func (l dumpLayout) read(s *textio.Scanner, p *parser) error {
	s.Division, s.Comment = l.division, l.comment
	err := each(s.NextRow, func(r textio.Row) error {
		if len(r.Cells) == 1 && r.Cells[0] == endOfCopy {
			return io.EOF
		}
		return l.parts.request(r, p)
	})
	if !errors.Is(err, io.EOF) {
		return err
	}
	return each(s.NextLine, func(line textio.Line) error {
		if copyStatement.MatchString(line.Text) {
			return textio.Errorf(line.Number, "a second table starts here; dump only one, with pg_dump --data-only -t TABLE")
		}
		return nil
	})
}
