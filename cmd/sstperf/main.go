// Command sstperf measures the trade of Set Shaping Theory in hash tables: CPU
// work spent choosing where a key goes, against RAM accesses saved reading it.
package main

import "github.com/sstperf/sstperf/harness"

func main() { harness.Main() }
