package machine

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"testing/fstest"
)

func TestTheFastKindOfCoreIsChosen(t *testing.T) {
	const pmus, cpus = "sys/bus/event_source/devices/", "sys/devices/system/cpu/"
	intel := map[string]string{pmus + "cpu_atom/cpus": "2-3", pmus + "cpu_core/cpus": "0,1"}
	capacities := map[string]string{cpus + "online": "0-1", cpus + "cpu0/cpu_capacity": "446", cpus + "cpu1/cpu_capacity": "1024"}
	arm := map[string]string{pmus + "armv8_cortex_a55/cpus": "0", pmus + "armv8_cortex_a76/cpus": "1"}
	maps.Copy(arm, capacities)
	for _, c := range []struct {
		files   map[string]string
		allowed []int
		want    string
	}{
		{intel, []int{3, 2, 1, 0}, "{cpu_core [1 0]}"},
		{intel, []int{3}, "{cpu_atom [3]}"},
		{arm, []int{0, 1}, "{armv8_cortex_a76 [1]}"},
		{capacities, []int{0, 1}, "{fast [1]}"},
		{map[string]string{pmus + "armv8_pmuv3_0/cpus": "0-1"}, []int{0, 1}, "{ []}"},
		{nil, []int{0, 1}, "{ []}"},
	} {
		root := fstest.MapFS{}
		for name, text := range c.files {
			root[name] = &fstest.MapFile{Data: []byte(text + "\n")}
		}
		cores := Host{root}.fastest(c.allowed)
		if got := fmt.Sprintf("{%s %v}", cores.Name, cores.CPUs); got != c.want {
			t.Errorf("%v: got %s; want %s", c.files, got, c.want)
		}
	}
}

func TestASingleReaderKeepsToOneL3(t *testing.T) {
	for _, c := range []struct {
		sizes   [2]string
		allowed []int
		want    string
	}{
		{[2]string{"32768K", "32768K"}, []int{0, 1, 2, 3}, "{ [] [2 3]} [2 0 1 3]"}, // the process is on CPU 3
		{[2]string{"98304K", "32768K"}, []int{0, 1, 2, 3}, "{96 MiB L3 [] [0 1]} [0 1 2 3]"},
		{[2]string{"98304K", "32768K"}, []int{2, 3}, "{ [] []} [2 3]"},
	} {
		root := fstest.MapFS{"proc/self/stat": {Data: []byte("1 (a) b) " + strings.Repeat("0 ", 36) + "3 0\n")}}
		for cpu := range 4 {
			l3 := fmt.Sprintf("sys/devices/system/cpu/cpu%d/cache/index3/", cpu)
			root[l3+"size"] = &fstest.MapFile{Data: []byte(c.sizes[cpu/2])}
			root[l3+"shared_cpu_list"] = &fstest.MapFile{Data: []byte([]string{"0-1", "2-3"}[cpu/2])}
		}
		cores := Host{root}.onOneDie(Cores{}, c.allowed)
		if got := fmt.Sprint(cores, " ", cores.First(c.allowed)); got != c.want {
			t.Errorf("%v: got %s; want %s", c.sizes, got, c.want)
		}
	}
}
