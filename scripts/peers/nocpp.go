//go:build !cpp

package main

import "github.com/sstperf/sstperf/harness"

func cppEntries() []harness.Entry { return nil }
