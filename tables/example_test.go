package tables_test

import (
	"fmt"
	"log"

	"github.com/sstperf/sstperf/shape"
	"github.com/sstperf/sstperf/tables"
)

func ExampleProbing() {
	mix, err := shape.NewMix(8, 1)
	if err != nil {
		log.Fatal(err)
	}
	table, err := tables.NewProbing(tables.ProbingConfig{Scheme: tables.Linear, Slots: 1000, Transform: mix})
	if err != nil {
		log.Fatal(err)
	}
	tag, err := table.Insert(42, 7)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.LookupTag(42, tag))
	fmt.Println(table.Lookup(42))
	// Output:
	// 7 true
	// 7 true
}
