// Command peers sets tables.Map beside other hash tables, interleaved in one
// run on the same keys and queries, with every answer checked:
//
//	go run -C scripts/peers .
//
// The C++ peers need g++, Abseil and Boost 1.81 or later. At the default sizes it
// takes 12 GiB of memory and six to twelve minutes.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/sstperf/sstperf/harness/internal/measure/machine"
	"github.com/sstperf/sstperf/harness/internal/units"
	"github.com/sstperf/sstperf/kernels"
)

// Names that the ratios refer to.
const (
	oursBatch    = "Map: BuildMap, GetBatch"
	oursPutBatch = "Map: PutBatch, GetBatch"
	oursSingle   = "Map: Put, Get"
	builtin      = "Go map"
	intmapName   = "kamstrup/intmap"
	limit        = "limit: prefetched line reads"
)

type family int

const (
	ours family = iota
	goPeer
	cppPeer
	// cppTuned is a peer given huge pages, which it does not ask for itself.
	cppTuned
	bound
)

func contenders(cpp bool) []*contender {
	all := []*contender{
		{name: oursBatch, table: &local{make: batchMap(true, bulk)}},
		{name: oursBatch + ", no huge pages", table: &local{make: batchMap(false, bulk)}},
		{name: oursPutBatch, table: &local{make: batchMap(true, inBatches)}},
		{name: oursSingle, table: &local{make: singleMap(true)}},
		{name: oursSingle + ", no huge pages", table: &local{make: singleMap(false)}},
		{name: builtin, family: goPeer, table: &local{make: goMap}},
		{name: "cockroachdb/swiss", family: goPeer, table: &local{make: cockroachSwiss}},
		{name: "dolthub/swiss", family: goPeer, table: &local{make: doltSwiss}},
		{name: intmapName, family: goPeer, table: &local{make: intMap}},
	}
	if !cpp {
		return all
	}
	folder, err := os.MkdirTemp("", "peers")
	must(err)
	defer func() { must(os.RemoveAll(folder)) }()
	driver, err := compileDriver(folder)
	must(err)
	return append(all,
		&contender{name: "Abseil flat_hash_map", family: cppPeer, table: startRemote(driver, "abseil")},
		&contender{name: "Abseil, prefetch", family: cppPeer, table: startRemote(driver, "abseil-prefetch")},
		&contender{name: "Abseil, prefetch, huge pages", family: cppTuned, table: startRemote(driver, "abseil-prefetch", "GLIBC_TUNABLES=glibc.malloc.hugetlb=1")},
		&contender{name: "Boost unordered_flat_map", family: cppPeer, table: startRemote(driver, "boost")},
		&contender{name: limit, family: bound, table: startRemote(driver, "limit")},
	)
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("peers: ")
	sizes := flag.String("keys", "100,5K,500K,32M", "table sizes, in keys")
	builds := flag.Int("builds", 3, "times to build each table")
	runs := flag.Int("runs", 9, "times to read and churn each table")
	only := flag.String("only", "", "measure the tables whose names match this `regexp`")
	cpp := flag.Bool("cpp", true, "include the C++ peers and the limit")
	flag.Parse()
	if name, ok := os.LookupEnv(growEnv); ok {
		growHere(name, *sizes)
		return
	}

	var counts []int
	for size := range strings.SplitSeq(*sizes, ",") {
		n, err := units.ParseCount(size)
		if err != nil || n < 1 || n > 1e9 || *builds < 1 || *runs < 1 {
			log.Fatal("-keys takes counts from 1 to 1G, such as 5K,1M; -builds and -runs are at least 1")
		}
		counts = append(counts, n)
	}
	pattern, err := regexp.Compile(*only)
	must(err)
	all := slices.DeleteFunc(contenders(*cpp), func(c *contender) bool { return !pattern.MatchString(c.name) })

	debug.SetGCPercent(-1)
	fmt.Printf("%s, %s, kernel %v. Nanoseconds an operation: medians of %d builds and %d runs.\n",
		machine.This().CPU(), runtime.Version(), kernels.Best(), *builds, *runs)
	for _, n := range counts {
		must(contest(all, n, *builds, *runs))
		fmt.Print(report(all, n))
	}
}
