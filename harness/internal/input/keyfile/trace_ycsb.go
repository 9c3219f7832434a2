package keyfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/textio"
)

// YCSB's basic binding prints "OP table key ..." among banners, and ends with its own figures.
var ycsb = &traceFormat{
	name: "ycsb", title: "YCSB's output",
	recognises: func(j judge) bool {
		return slices.ContainsFunc(j.s.SampleLines(), func(line textio.Line) bool { return ycsbSign.MatchString(line.Text) })
	},
	layout: fixedLayout(readYCSB).always,
}

func readYCSB(s *textio.Scanner, p *parser) error {
	s.Inline = "" // the rest of a line is random text
	firstTable := ""
	return each(s.NextLine, func(line textio.Line) error {
		op, rest, _ := strings.Cut(line.Text, " ")
		table, rest, _ := strings.Cut(rest, " ")
		key, _, _ := strings.Cut(rest, " ")
		if !slices.Contains(ycsbOps, op) || key == "" {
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
}

var (
	ycsbOps  = []string{"READ", "INSERT", "UPDATE", "DELETE", "SCAN"}
	ycsbSign = regexp.MustCompile(`^((READ|INSERT|UPDATE) \S+ \S+ \[ |DELETE usertable \S+$|\*{5,} properties \*{5,}$)`)
)
