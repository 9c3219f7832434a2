package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sstperf/sstperf/harness/internal/cli/paper"
	"github.com/sstperf/sstperf/harness/internal/measure"
	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/results"
	"github.com/sstperf/sstperf/perf"
)

type paperFlags struct {
	quick bool
	seed  uint64
	llc   int64
	to    outputFlags
}

func paperCommand() *cobra.Command {
	var f paperFlags
	cmd := &cobra.Command{
		Use:   "paper",
		Short: "Rerun the paper's experiments, and say which claims hold here",
		Example: `  sstperf paper --quick
  sstperf paper -o paper.csv`,
		Args: noArgs,
		RunE: action(func(ctx context.Context, _ []string) error { return f.run(ctx) }),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&f.quick, "quick", false, "make fewer runs and lookups, in a tenth of the time or less")
	addSeed(flags, &f.seed)
	addLLC(flags, &f.llc)
	f.to.add(flags)
	return cmd
}

func (f *paperFlags) run(ctx context.Context) error {
	model, realLLC := caches(f.llc)
	study, err := paper.NewStudy(f.quick, f.seed, model, realLLC)
	if err != nil {
		return err
	}
	if err := checkMemory(machine.This().FreeMemory(), study.PeakMemory(), "the largest experiment", "--quick needs less"); err != nil {
		return err
	}
	gaps, err := checkEvents(perf.DefaultEvents())
	if err != nil {
		return err
	}
	out, err := f.to.open(results.Columns(nil), nil, study.Rows())
	if err != nil {
		return err
	}
	ram, err := proveEvents(perf.DefaultEvents(), gaps, false)
	ctx, stop := interruptible(ctx)
	defer stop()
	for i := 0; i < len(study.Plans) && err == nil; i++ {
		err = study.Plans[i].Run(ctx, measure.Observer{Emit: out.emit, RAM: ram, Starting: func(what string) {
			out.starting(fmt.Sprintf("part %d of %d, %s", i+1, len(study.Plans), what))
		}})
	}
	return out.finish(err, study.Report)
}
