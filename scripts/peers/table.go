package main

import (
	"fmt"
	"strconv"
	"strings"
)

// printTables writes a Markdown table for each kind and number of keys.
func printTables(all rows) {
	timed, simulated := all.where("simulated", "false"), all.where("simulated", "true")
	for _, pattern := range timed.distinct("pattern") {
		for _, keys := range timed.where("pattern", pattern).distinct("keys") {
			fmt.Printf("\n%s %s keys\n\n", keys, pattern)
			printTable(timed.where("pattern", pattern, "keys", keys), simulated.where("pattern", pattern))
		}
	}
}

func printTable(timed, simulated rows) {
	fmt.Println("| Table | Hit, ns | Miss, ns | Put, ns | Churn, ns | Bytes a key | Instructions a hit | RAM accesses a hit |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|")
	for _, batch := range []string{"1024", "1"} {
		for _, table := range timed.where("batch", batch).distinct("table") {
			own, counts := timed.where("table", table, "batch", batch), simulated.where("table", table, "batch", batch).hits()
			builds := own.where("phase", "build")
			if own.hits()[0]["checksum"] == "" { // the limit builds nothing
				builds = nil
			}
			if batch != "1" {
				table += ", batches"
			}
			cells := []string{
				table, times(own.hits()), times(own.where("phase", "lookup", "miss", "1")), times(builds), times(own.where("phase", "mixed")),
				median(own.hits().sample("bytes_per_key")), withRange(counts.sample("sim_instructions_per_op")), withRange(counts.sample("sim_ram_per_op")),
			}
			fmt.Println("|", strings.Join(cells, " | "), "|")
		}
	}
}

func figure(v float64) string {
	decimals := 0
	if v < 2.995 {
		decimals = 2
	} else if v < 29.95 {
		decimals = 1
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

func median(s sample) string {
	if len(s) == 0 {
		return ""
	}
	return figure(s.median())
}

func times(runs rows) string { return withRange(runs.sample("ns_per_op")) }

// withRange writes the median, and the least and the most of the runs.
func withRange(s sample) string {
	if len(s) == 0 {
		return ""
	}
	return fmt.Sprintf("%s (%s–%s)", median(s), figure(s[0]), figure(s[len(s)-1]))
}
