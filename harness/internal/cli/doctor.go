package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/sstperf/sstperf/harness/internal/cli/doctor"
)

func doctorCommand() *cobra.Command {
	var largest int64
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Show what this machine can run and count, and how to get more",
		Example: `  sstperf doctor
  sstperf doctor --max-size 4GiB`,
		Args: noArgs,
		RunE: action(func(context.Context, []string) error { return doctor.Run(largest, show) }),
	}
	one(cmd.Flags(), &largest, "max-size", "size", "1GiB", size(doctor.SmallestSet, 16<<30), "largest working set to read, if half of free memory holds it")
	return cmd
}
