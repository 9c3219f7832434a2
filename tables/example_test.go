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

func ExampleMap() {
	var prices tables.Map
	prices.Put(1001, 250)
	prices.Put(1002, 990)
	prices.Delete(1001)
	fmt.Println(prices.Get(1002))
	fmt.Println(prices.Get(1001))
	// Output:
	// 990 true
	// 0 false
}

func ExampleMap_GetBatch() {
	index, err := tables.BuildMap([]uint64{10, 20, 30}, []uint64{1, 2, 3})
	if err != nil {
		log.Fatal(err)
	}
	keys := []uint64{30, 40, 10}
	values, found := make([]uint64, len(keys)), make([]bool, len(keys))
	fmt.Println(index.GetBatch(keys, values, found), values, found)
	// Output: 2 [3 0 1] [true false true]
}
