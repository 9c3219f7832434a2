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
		Long: `Print sstperf.h, which describes the functions of a table in C, C++ or Rust.

"sstperf counters --table mine.cc" supplies it by itself. You need a copy only
to compile a shared library yourself.`,
		Example: `  sstperf header > sstperf.h
  g++ -O3 -DNDEBUG -march=native -fvisibility=hidden -fno-ipa-modref \
      -shared -fPIC -o mine.so mine.cc
  sstperf counters --table ./mine.so`,
		Args: noArgs,
		RunE: action(func(context.Context, []string) error { return show(library.Header) }),
	}
}
