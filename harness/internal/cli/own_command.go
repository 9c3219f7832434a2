package cli

import (
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/results"
)

// outputOnly are the flags that would stop the same command from running again, or hide its answer.
var outputOnly = []string{"output", "force", "resume", "format", "shard"}

// ownCommand returns the one that is running, so that advice can change it in one thing.
func ownCommand(subcommand string, flags *pflag.FlagSet) results.Command {
	c := results.Command{Program: []string{os.Args[0], subcommand}, Flags: [][]string{}}
	if info, ok := debug.ReadBuildInfo(); ok && strings.Contains(os.Args[0], "go-build") { // a file that go run may delete
		c.Program = []string{"go", "run", info.Path, subcommand}
		if _, tags := machine.Build(); tags != results.None {
			c.Program = slices.Insert(c.Program, 2, "-tags", tags)
		}
	}
	_ = flags.ParseAll(os.Args[1:], func(flag *pflag.Flag, value string) error { // they have been parsed once already
		switch name := "--" + flag.Name; {
		case slices.Contains(outputOnly, flag.Name):
		case flag.NoOptDefVal == "":
			c.Flags = append(c.Flags, []string{name, value})
		case value == flag.NoOptDefVal:
			c.Flags = append(c.Flags, []string{name})
		default:
			c.Flags = append(c.Flags, []string{name + "=" + value})
		}
		return nil
	})
	return c
}
