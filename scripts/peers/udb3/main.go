// Command udb3 runs one task of the udb3 benchmark (github.com/attractivechaos/udb3) on one
// table, and prints a line of CSV. boost.cc does the same for Boost. The tasks read and
// write in one step, which the harness's tables cannot, so they have a loop of their own.
//
//	udb3 {count|toggle} {Map-batch|Map|gomap} STRETCHES
//
// The full benchmark has 11 stretches. After 1 and after 11 the answer is checked against
// the published one.
package main

import (
	"fmt"
	"log"
	"os"
	"strconv"
	"syscall"
	"time"

	"github.com/sstperf/sstperf/tables"
)

type answer struct {
	keys     int
	checksum uint64
}

var published = map[string]map[int]answer{
	"count":  {1: {2_454_382, 0x1c9a3ad}, 11: {16_649_205, 0x1522a082}},
	"toggle": {1: {1_249_650, 0x55d3f9}, 11: {9_227_728, 0x2a8c0e8}},
}

const blockKeys = 10_000

var (
	ours    tables.Map
	builtin = map[uint32]uint32{}
	sums    = make([]uint64, blockKeys)
)

// tasks take a block of keys, and return what it adds to the checksum.
var tasks = map[string]func(keys []uint64) (checksum uint64){
	"count Map-batch": func(keys []uint64) (checksum uint64) {
		ours.AddBatch(keys, nil, sums)
		for _, sum := range sums {
			checksum += sum
		}
		return checksum
	},
	"count Map": func(keys []uint64) (checksum uint64) {
		for _, key := range keys {
			checksum += ours.Add(key, 1)
		}
		return checksum
	},
	"count gomap": func(keys []uint64) (checksum uint64) {
		for _, key := range keys {
			builtin[uint32(key)]++
			checksum += uint64(builtin[uint32(key)])
		}
		return checksum
	},
	"toggle Map": func(keys []uint64) (checksum uint64) {
		for _, key := range keys {
			if !ours.Delete(key) {
				ours.Put(key, 1)
				checksum++
			}
		}
		return checksum
	},
	"toggle gomap": func(keys []uint64) (checksum uint64) {
		for _, key := range keys {
			before := len(builtin)
			if delete(builtin, uint32(key)); len(builtin) == before {
				builtin[uint32(key)] = 1
				checksum++
			}
		}
		return checksum
	},
}

func splitMix(state *uint64) uint64 {
	*state += 0x9e3779b97f4a7c15
	y := *state
	y = (y ^ y>>30) * 0xbf58476d1ce4e5b9
	y = (y ^ y>>27) * 0x94d049bb133111eb
	return y ^ y>>31
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 4 || tasks[os.Args[1]+" "+os.Args[2]] == nil {
		log.Fatal("usage: udb3 {count|toggle} {Map-batch|Map|gomap} STRETCHES; only count has batches")
	}
	task, table := os.Args[1], os.Args[2]
	stretches, _ := strconv.Atoi(os.Args[3])
	want, known := published[task][stretches]
	if !known {
		log.Fatal("udb3: give 1 or 11 stretches")
	}

	var got answer
	var elapsed time.Duration
	work, keys, state, inputs := tasks[task+" "+table], make([]uint64, blockKeys), uint64(1), uint64(0)
	for stretch := range uint64(stretches) {
		for end := 10_000_000 + 7_000_000*stretch; inputs < end; inputs += blockKeys {
			for i := range keys {
				keys[i] = uint64(uint32(splitMix(&state) % (end / 4) * 0x45d9f3b))
			}
			start := time.Now()
			got.checksum += work(keys)
			elapsed += time.Since(start)
		}
	}
	got.keys = ours.Len() + len(builtin)
	if got != want {
		log.Fatalf("udb3: got %+v; the published answer is %+v", got, want)
	}
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s,%s,%.1f,%d\n", task, table, float64(elapsed)/float64(inputs), usage.Maxrss>>10)
}
