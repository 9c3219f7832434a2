package machine

import (
	"fmt"
	"maps"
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
		if got := fmt.Sprint(Host{root}.fastest(c.allowed)); got != c.want {
			t.Errorf("%v: got %s; want %s", c.files, got, c.want)
		}
	}
}
