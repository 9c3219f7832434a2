package keyfile

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// YCSB's basic binding prints "OP table key ..." among banners, and ends with its own figures.
var ycsb = &traceFormat{
	name: "ycsb", title: "YCSB's output",
	recognises: func(g guesser) bool {
		return slices.ContainsFunc(g.s.SampleLines(), func(line textio.Line) bool { return ycsbSign.MatchString(line.Text) })
	},
	layout: fixedLayout(readYCSB).always,
}

func readYCSB(s *textio.Scanner, p *parser) error {
	s.Inline = "" // the rest of a line is random text
	firstTable := ""
	err := each(s.NextLine, func(line textio.Line) error {
		op, rest, _ := strings.Cut(line.Text, " ")
		table, rest, _ := strings.Cut(rest, " ")
		key, _, _ := strings.Cut(rest, " ")
		if !slices.Contains(ycsbOps, op) || key == "" || table == "" || table == "-" { // go-ycsb's figures start as "READ   - Takes"
			return nil
		}
		if firstTable == "" {
			firstTable = table
		}
		if table != firstTable {
			key = table + partSeparator + key
		}
		return p.takeAs(op, value{text: key, line: line.Number})
	})
	if err == nil && firstTable == "" {
		return errors.New("it has no requests; run YCSB's basic binding, and for go-ycsb add -p verbose=true")
	}
	return err
}

var (
	ycsbOps  = []string{"READ", "INSERT", "UPDATE", "DELETE", "SCAN"}
	ycsbSign = regexp.MustCompile(`^((READ|INSERT|UPDATE) \S+ \S+ \[ |DELETE usertable \S+$|\*{5,} properties \*{5,}$)`)
)
