package harness_test

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/sstperf/sstperf/harness"
)

type lossy struct{ builtin }

func (l lossy) Put(key, value uint64) {
	if value%1000 != 999 {
		l.builtin[key] = value
	}
}

type ofWords map[string]uint64

func (o ofWords) Put(key string, value uint64) { o[key] = value }

func (o ofWords) Get(key string) (uint64, bool) {
	value, found := o[key]
	return value, found
}

// TestMain is a user's program, if NAME gives its table a name.
func TestMain(m *testing.M) {
	name := os.Getenv("NAME")
	if name == "" {
		m.Run()
		return
	}
	if name == "counting" {
		countingProgram()
		return
	}
	if name == "texts" {
		harness.Main(harness.Text(name, func(int) harness.TextTable { return ofWords{} }))
		return
	}
	harness.Main(harness.Entry{Name: name, New: func(int) harness.Table {
		return map[string]harness.Table{"sound": builtin{}, "lossy": lossy{builtin{}}, "panicky": builtin(nil)}[name]
	}})
}

func TestAProgramWithItsOwnTable(t *testing.T) {
	for name, c := range map[string]struct {
		status int
		want   string
	}{
		"sound":   {0, `(?m)^  sound +\d`},
		"texts":   {0, `(?m)^One text at a time\n  texts +\d`},
		"lossy":   {1, `^sstperf: table lossy: it gave a wrong answer: key \d+ is missing\n$`},
		"panicky": {1, `^sstperf: table panicky: in the trial of inserts, it panicked at example_test.go:\d+: assignment to entry in nil map\n$`},
		"swiss":   {1, `^sstperf: the table name "swiss" is taken; give its Entry another\n$`},
	} {
		cmd := exec.Command(os.Args[0], "counters", "--table", "oneline,"+name, "--slots", "5000", "--queries", "10", "--runs", "1", "--events", "task-clock")
		cmd.Env = append(os.Environ(), "NAME="+name)
		out, err := cmd.CombinedOutput()
		if errors.Is(err, syscall.ENOEXEC) {
			t.Skip("this machine cannot start programs of this architecture:", err)
		}
		got := regexp.MustCompile(`sstperf: (not counting|.*waiting for a CPU).*\n`).ReplaceAllString(strings.ReplaceAll(string(out), "\r", ""), "")
		if cmd.ProcessState.ExitCode() != c.status || !regexp.MustCompile(c.want).MatchString(got) {
			t.Errorf("%s: %v\n%s", name, err, out)
		}
	}
}
