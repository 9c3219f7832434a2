// Command peers is sstperf with other Go tables among those of --table. run.sh measures
// them all, and the tables in examples/ too. It has two more subcommands, for the docs:
//
//	peers table FOLDER            prints the medians of the files that run.sh wrote there
//	peers chart FOLDER OUT.png    draws the time of a hit against size
package main

import (
	"log"
	"os"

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
	switch args := os.Args[1:]; {
	case len(args) == 2 && args[0] == "table":
		printTables(readFolder(args[1]))
	case len(args) == 3 && args[0] == "chart":
		chart(readFolder(args[1]), args[2])
	default:
		harness.Main(entries...)
	}
}
