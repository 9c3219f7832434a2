// Command peers sets tables.Map and tables.TextMap beside other hash tables:
//
//	go run -C scripts/peers . -runs 1 -o ../../docs/map-peers.csv
//	go run -C scripts/peers . chart ../../docs/map-peers.csv ../../docs/map-peers.png
//
// It is a user of package harness, which times the tables in turns and checks every
// answer. Given a subcommand of sstperf, it is that command with the peers in --table.
// The C++ peers need g++, Abseil and Boost 1.81 or later. At the default sizes it takes
// 6 GiB of memory and about a quarter of an hour a run.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/sstperf/sstperf/harness"
)

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("peers: ")
	switch {
	case len(os.Args) == 4 && os.Args[1] == peakCommand:
		printPeak(os.Args[2], counts(os.Args[3])[0])
	case len(os.Args) == 4 && os.Args[1] == "chart":
		chart(os.Args[2], os.Args[3])
	case len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-"):
		harness.Main(append(goEntries(), cppEntries()...)...)
	default:
		compare()
	}
}

func compare() {
	sizes := flag.String("keys", "100,5K,500K,32M", "table sizes, in keys; empty for none")
	texts := flag.String("texts", "", "the same for text keys (default 10M, unless -keys is given)")
	runs := flag.Int("runs", 3, "times to build, read and churn each table")
	builds := flag.Int("builds", 1, "times to measure the peak memory of growth")
	only := flag.String("only", "", "measure the tables whose names match this `regexp`, in any case")
	cpp := flag.Bool("cpp", true, "include the C++ peers and the limit")
	output := flag.String("o", "", "write the medians to this CSV `file`")
	flag.Parse()
	given := map[string]bool{}
	if flag.Visit(func(f *flag.Flag) { given[f.Name] = true }); !given["keys"] && !given["texts"] {
		*texts = "10M"
	}
	pattern, err := regexp.Compile("(?i)" + *only)
	if must(err); *runs < 1 || *builds < 1 {
		log.Fatal("-runs and -builds are at least 1")
	}

	folder, err := os.MkdirTemp("", "peers")
	must(err)
	b := &bench{program: filepath.Join(folder, "peers"), only: pattern, runs: *runs, builds: *builds, cpp: *cpp}
	build := exec.Command("go", "build", "-tags", map[bool]string{true: "cpp"}[*cpp], "-o", b.program, ".")
	if out, err := build.CombinedOutput(); err != nil {
		must(os.RemoveAll(folder))
		log.Fatalf("%s%v; run this in its own folder, and install g++, libabsl-dev and libboost1.81-dev or pass -cpp=false", out, err)
	}

	var all []*board
	add := func(board *board) {
		all = append(all, board)
		fmt.Print(board)
	}
	for _, n := range counts(*sizes) {
		add(b.numbers(n))
	}
	for _, n := range counts(*texts) {
		for _, kind := range textKinds {
			add(b.texts(kind, n))
		}
	}
	if *output != "" {
		must(os.WriteFile(*output, []byte(b.csv(all)), 0o644))
	}
	must(os.RemoveAll(folder))
}

func counts(list string) (all []int) {
	for size := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' }) {
		digits := strings.TrimRight(size, "KMGkmgi")
		n, err := strconv.ParseFloat(digits, 64)
		n *= map[string]float64{"": 1, "K": 1e3, "M": 1e6, "G": 1e9, "KI": 1 << 10, "MI": 1 << 20}[strings.ToUpper(size[len(digits):])]
		if err != nil || !(n >= 1 && n <= 1e9) {
			log.Fatal("-keys and -texts take counts from 1 to 1G, such as 5K,1M")
		}
		all = append(all, int(n))
	}
	return all
}
