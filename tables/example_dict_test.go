package tables_test

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/sstperf/sstperf/tables"
)

// A group-by with two aggregates. RefBatch overlaps the memory accesses of a column of keys.
func ExampleDict_groupBy() {
	type totals struct{ orders, cents int }
	cities, cents := []string{"Oslo", "Lima", "Oslo"}, []int{250, 990, 400}

	var byCity tables.Dict[string, totals]
	groups := make([]*totals, len(cities))
	byCity.RefBatch(cities, groups)
	for i, group := range groups {
		group.orders++
		group.cents += cents[i]
	}
	for city, t := range byCity.All() {
		fmt.Println(city, t.orders, t.cents)
	}
	// Unordered output:
	// Oslo 2 650
	// Lima 1 990
}

// A flow table with a struct key, whose idle flows expire.
func ExampleDict_flowTable() {
	type flowKey struct {
		from, to netip.AddrPort
		protocol uint8
	}
	type flow struct {
		packets  int
		lastSeen time.Duration
	}
	flows := tables.NewDict[flowKey, flow](1000)
	see := func(from string, now time.Duration) {
		f, _ := flows.Ref(flowKey{netip.MustParseAddrPort(from), netip.MustParseAddrPort("192.0.2.1:443"), 6})
		f.packets++
		f.lastSeen = now
	}
	see("198.51.100.7:5000", 0)
	see("198.51.100.8:5000", 10*time.Second)
	see("198.51.100.8:5000", 70*time.Second)

	const now = 80 * time.Second
	flows.DeleteFunc(func(_ flowKey, f flow) bool { return now-f.lastSeen > time.Minute })
	for key, f := range flows.All() {
		fmt.Println(key.from, f.packets)
	}
	// Output: 198.51.100.8:5000 2
}
