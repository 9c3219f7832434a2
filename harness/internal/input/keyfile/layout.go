package keyfile

import (
	"errors"
	"io"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/input/workload"
	"github.com/sstperf/sstperf/harness/internal/textio"
)

// A layout says how a text is laid out: as a list, a table, JSON Lines or a known trace.
// All guessing is over once there is one. Its read only follows it.
type layout interface {
	read(s *textio.Scanner, p *parser) error
}

// A value is one request: the text of its key, and what is done with it how often.
type value struct {
	text    string
	line    int
	op      workload.Op
	repeats uint32 // beyond the first time
}

// headerRows is how far into a file its title and header may reach.
const headerRows = 200

// The shares of rows that the guesses go by.
const (
	// most allows for titles, totals and comments in a short file.
	most = 0.8
	// steady rows make a pattern, from which the rest are slips.
	steady = 0.9
	// nearlyAll is asked of a separator that is also common within keys.
	nearlyAll = 0.95
	// half is enough where the user has asked for a column, so that there must be some.
	half = 0.5
)

// A judge looks at the start of a text and at the flags. It notes what it assumes and doubts.
type judge struct {
	s *textio.Scanner
	*collector
}

// layoutRules are tried in order. A rule that does not apply returns no layout and no error.
var layoutRules = []func(judge) (layout, error){
	judge.knownTrace,
	judge.linesByFlag,
	judge.foreignText,
	judge.jsonLines,
	judge.listBesideATable,
	judge.tableThatSaysSo,
	judge.tableByFlag,
	judge.evenTable,
}

// decide leaves s ahead of the first line that is not a comment.
func decide(s *textio.Scanner, c *collector) (layout, error) {
	s.Skip(c.o.Skip)
	if mark := c.o.Comment; mark != "" {
		s.Inline = mark
		s.Comment = func(line string) bool { return strings.HasPrefix(line, mark) }
	}
	s.SkipComments()
	j := judge{s, c}
	for _, rule := range layoutRules {
		if found, err := rule(j); found != nil || err != nil {
			return found, err
		}
	}
	j.noticeColumns()
	return j.list()
}

func (j judge) linesByFlag() (layout, error) {
	if j.o.Format == Text && j.o.Column == "" || j.s.Rest() == "" {
		return j.list()
	}
	return nil, nil
}

func (j judge) foreignText() (layout, error) { return nil, refuseForeign(j.s.Rest(), foreignTexts) }

// listBesideATable is for the one of two files that --column is not meant for.
func (j judge) listBesideATable() (layout, error) {
	if j.o.Column == "" || !j.o.OneOfTwo || j.hasColumn(j.o.Column) {
		return nil, nil
	}
	j.Columnless = true
	return j.list()
}

func (j judge) tableThatSaysSo() (layout, error) {
	if sp, found := j.ownSplitting(); found {
		return j.table(sp)
	}
	return nil, nil
}

func (j judge) tableByFlag() (layout, error) {
	switch {
	case j.o.Separator != "":
		return j.table(j.splitByFlag())
	case j.o.Column != "":
		return j.table(j.splittingFor(j.o.Column))
	}
	return nil, nil
}

// evenTable is a lone column padded with empty ones, or else gets an error that asks for --column.
func (j judge) evenTable() (layout, error) {
	if likeliest := j.usualSplittings()[0]; likeliest.alike >= most {
		return j.table(likeliest)
	}
	return nil, nil
}

// each passes on all that next returns before io.EOF.
func each[T any](next func() (T, error), take func(T) error) error {
	for {
		item, err := next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = take(item)
		}
		if err != nil {
			return err
		}
	}
}
