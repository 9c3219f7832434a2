// Package harness is the sstperf command.
package harness

import "github.com/sstperf/sstperf/harness/internal/cli"

// Main runs it.
func Main() { cli.Main() }
