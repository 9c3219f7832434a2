package main

import (
	"compress/gzip"
	"encoding/csv"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// A row is one of a result file, by its columns' names.
type row map[string]string

type rows []row

func readFolder(folder string) (all rows) {
	var paths []string
	for _, kind := range []string{"numbers", "texts", "simulated"} {
		some, err := filepath.Glob(filepath.Join(folder, kind+"-*.csv.gz"))
		must(err)
		paths = append(paths, some...)
	}
	if len(paths) == 0 {
		log.Fatalf("%s has no result files; make them with run.sh", folder)
	}
	for _, path := range paths {
		all = append(all, readFile(path)...)
	}
	return all
}

func readFile(path string) (all rows) {
	file, err := os.Open(path)
	must(err)
	text, err := gzip.NewReader(file)
	must(err)
	records, err := csv.NewReader(text).ReadAll()
	must(err)
	must(file.Close())
	for _, record := range records[1:] {
		r := row{}
		for i, name := range records[0] {
			r[name] = record[i]
		}
		r["simulated"] = strconv.FormatBool(r["ram_source"] == "simulated")
		all = append(all, r)
	}
	return all
}

// where keeps the rows that have these columns and values, given in turn.
func (all rows) where(cells ...string) rows {
	return slices.DeleteFunc(slices.Clone(all), func(r row) bool {
		for pair := range slices.Chunk(cells, 2) {
			if r[pair[0]] != pair[1] {
				return true
			}
		}
		return false
	})
}

// distinct returns a column's values in the order in which they come.
func (all rows) distinct(column string) (values []string) {
	for _, r := range all {
		if !slices.Contains(values, r[column]) {
			values = append(values, r[column])
		}
	}
	return values
}

// A sample is the measured values of one column, in order.
type sample []float64

func (all rows) sample(column string) (s sample) {
	for _, r := range all {
		if value, err := strconv.ParseFloat(r[column], 64); err == nil {
			s = append(s, value)
		}
	}
	slices.Sort(s)
	return s
}

func (s sample) median() float64 { return (s[(len(s)-1)/2] + s[len(s)/2]) / 2 }

func (all rows) hits() rows { return all.where("phase", "lookup", "miss", "0") }
