package results

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"strings"
	"unicode"

	"golang.org/x/perf/benchfmt"
)

// A Writer takes rows as they finish. Each is passed on in one Write, so a
// process that is killed leaves whole rows.
type Writer interface {
	Write(Row) error
}

type csvWriter struct {
	out     io.Writer
	columns []Column
}

// NewCSV writes the header, and returns a Writer for the rows.
func NewCSV(out io.Writer, columns []Column) (Writer, error) {
	w, header := csvWriter{out, columns}, Row{}
	for _, c := range columns {
		header[c] = string(c)
	}
	return w, w.Write(header)
}

// formulaStarts are the characters that make a spreadsheet evaluate a cell.
const formulaStarts = "=+-@"

func (w csvWriter) Write(r Row) error {
	cells := make([]string, len(w.columns))
	for i, c := range w.columns {
		cells[i] = Printable(r[c])
		if !c.Numeric() && strings.IndexAny(cells[i], formulaStarts) == 0 {
			cells[i] = "'" + cells[i]
		}
	}
	var line bytes.Buffer
	if err := csv.NewWriter(&line).WriteAll([][]string{cells}); err != nil {
		return err
	}
	_, err := w.out.Write(line.Bytes())
	return err
}

// Printable replaces what would break a line or command a terminal.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

type benchWriter struct {
	out     *benchfmt.Writer
	columns []Column
}

// NewBench returns a Writer of the Go benchmark format, which benchstat reads.
func NewBench(out io.Writer, columns []Column) Writer {
	return benchWriter{benchfmt.NewWriter(out), columns}
}

func (w benchWriter) Write(r Row) error {
	name := strings.ToUpper(r[Phase][:1]) + r[Phase][1:]
	if settings := r.Describe(In(Configuration)...); settings != "" {
		name += "/" + strings.ReplaceAll(settings, " ", "/")
	}
	result := benchfmt.Result{Name: benchfmt.Name(name), Iters: r.Int(Ops)}
	goos, goarch, _ := strings.Cut(r[OS], "/")
	for _, c := range [][2]string{{"goos", goos}, {"goarch", goarch}, {"cpu", r[CPU]}} {
		result.Config = append(result.Config, benchfmt.Config{Key: c[0], Value: []byte(c[1]), File: true})
	}
	for _, c := range w.columns {
		if v, ok := r.Number(c); ok && c.Group() >= Time && c.Group() <= RAM {
			unit := strings.ReplaceAll(strings.Replace(string(c), "_per_", "/", 1), "_", "-")
			if quantile, ok := strings.CutSuffix(unit, "-ns"); ok {
				unit = quantile + "-ns/op"
			} else if c == RAMPerOp { // so that benchstat never pairs two kinds
				unit = r[RAMSource] + "-" + unit
			}
			result.Values = append(result.Values, benchfmt.Value{Value: v, Unit: unit})
		}
	}
	if err := w.out.Write(&result); err != nil {
		return fmt.Errorf("writing a result: %w", err)
	}
	return nil
}
