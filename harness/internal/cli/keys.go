package cli

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/sstperf/sstperf/harness/internal/input/keyfile"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/harness/internal/show/grid"
	"github.com/sstperf/sstperf/harness/internal/textio"
)

func keysCommand() *cobra.Command {
	var k keyFlags
	var asTrace bool
	cmd := &cobra.Command{
		Use:   "keys [--trace] FILE",
		Short: "Show how a file of keys or requests is read, and measure nothing",
		Example: `  sstperf keys users.csv                  its fields, numbered
  sstperf keys users.csv --column id
  sstperf keys --trace disk.log --column 2,3 --op-column 5 --ops put=0,get=1`,
	}
	cmd.RunE = action(func(_ context.Context, args []string) error {
		if len(args) != 1 {
			return wrongCallf("keys takes one file, or - for standard input")
		}
		k.path, k.Order = args[0], asTrace
		if asTrace {
			k.path, k.trace = "", args[0]
		}
		if err := k.check(cmd.Flags()); err != nil {
			return err
		}
		return showReading(args[0], k.Options)
	})
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&asTrace, "trace", false, "read the file as requests, as counters --trace does")
	flags.Bool("keys", false, "read the file as keys, which is the default")
	cmd.MarkFlagsMutuallyExclusive("keys", "trace")
	k.addReading(flags)
	return cmd
}

// showReading shows as much as was read also of a file that is refused, since that is when it helps most.
func showReading(path string, o keyfile.Options) error {
	read, err := readKeyFile("keys", path, o)
	if read == nil || read.Preview.Format == "" {
		return err
	}
	p := read.Preview
	text := grid.Wrap("", results.Printable(fileName(path))+" is read as "+p.Format+".")
	if p.Division != "" {
		text += grid.Wrap("", results.Printable("Its rows divide "+p.Division+"."))
	}
	text += fieldsText(p) + requestsText(p.Requests, o.Order)
	if err == nil {
		text += "\n" + grid.Wrap("", results.Printable(read.String()))
	}
	if showErr := show(text); showErr != nil {
		return showErr
	}
	for _, warning := range read.Warnings {
		note("warning: %s", warning)
	}
	if err == nil && o.Column != "" && read.Columnless {
		return fmt.Errorf("the file has no use for --column %s; leave it out", o.Column)
	}
	return err
}

// fieldsText has a line for each field, so that a wide table fits too.
func fieldsText(p keyfile.Preview) string {
	const cellWidth = 17
	head, fields := []string{"", "field", "name"}, len(p.Names)
	for _, r := range p.Rows {
		head = append(head, fmt.Sprint("line ", r.Line))
		fields = max(fields, r.Width())
	}
	if fields == 0 {
		return ""
	}
	lines := [][]string{head}
	for field := range fields {
		role := ""
		if slices.Contains(p.KeyFields, field) {
			role = "key >"
		} else if field == p.OpField {
			role = "op  >"
		}
		line := []string{role, strconv.Itoa(field + 1), clip(textio.Row{Cells: p.Names}.Cell(field), cellWidth)}
		for _, r := range p.Rows {
			line = append(line, clip(r.Cell(field), cellWidth))
		}
		lines = append(lines, line)
	}
	return "\n" + grid.Format(1, len(head), lines)
}

func requestsText(requests []keyfile.Request, withOps bool) string {
	const textWidth = 36
	if len(requests) == 0 {
		return ""
	}
	lines := [][]string{{"line", "op", "value", "key"}}
	for _, r := range requests {
		line, op, key := "", "", strconv.FormatUint(r.Key, 10)
		if r.Line > 0 {
			line = strconv.Itoa(r.Line)
		}
		if withOps {
			op = opNames[r.Op]
		}
		if r.Hashed {
			key = fmt.Sprintf("%#016x, its hash", r.Key)
		}
		lines = append(lines, []string{line, op, clip(r.Text, textWidth), key})
	}
	return "\n" + grid.Format(1, len(lines[0]), lines)
}

// clip makes a user's text safe for a terminal, and no wider than a column.
func clip(text string, width int) string {
	characters := []rune(results.Printable(text))
	if len(characters) > width {
		return string(characters[:width-3]) + "..."
	}
	return string(characters)
}
