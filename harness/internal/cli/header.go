package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/sstperf/sstperf/harness/internal/measure/library"
)

func headerCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "header",
		Short: "Print sstperf.h, for measuring a table in C, C++ or Rust",
		Example: `  sstperf header > sstperf.h
  g++ -O2 -shared -fPIC -o mine.so mine.cc
  sstperf counters --table ./mine.so,oneline`,
		Args: noArgs,
		RunE: action(func(context.Context, []string) error { return show(library.Header) }),
	}
}
