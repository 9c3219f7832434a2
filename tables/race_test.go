//go:build race

package tables

import (
	"bytes"
	"os"
	"os/exec"
	"sync"
	"testing"
)

// racers return a write and a read that touch different keys.
var racers = map[string]func() (write, read func()){
	"GetBatch": func() (func(), func()) {
		keys := generate("random", 50000)
		m, _ := BuildMap(keys, keys)
		return func() { m.Put(keys[999], 1) }, func() { m.GetBatch(keys[:64], make([]uint64, 64), make([]bool, 64)) }
	},
	"Get": func() (func(), func()) {
		keys := generate("random", 50000)
		m, _ := BuildMap(keys, keys)
		return func() { m.Put(keys[999], 1) }, func() { m.Get(keys[0]) }
	},
	"text": func() (func(), func()) {
		keys, values := texts(5000)
		m, _ := BuildTextMap(keys, values)
		return func() { m.Put(keys[999], 1) }, func() { m.GetBatch(keys[:64], values, make([]bool, 64)) }
	},
	"results": func() (func(), func()) {
		keys, values := generate("random", 5000), make([]uint64, 64)
		m, _ := BuildMap(keys, keys)
		return func() { values[5] = 1 }, func() { m.GetBatch(keys[:64], values, make([]bool, 64)) }
	},
}

func TestRacesAreReported(t *testing.T) {
	if racer := racers[os.Getenv("RACER")]; racer != nil {
		write, read := racer()
		var both sync.WaitGroup
		both.Go(write)
		both.Go(read)
		both.Wait()
		return
	}
	for name := range racers {
		cmd := exec.Command(os.Args[0], "-test.run=^TestRacesAreReported$")
		cmd.Env = append(os.Environ(), "RACER="+name)
		if out, _ := cmd.CombinedOutput(); !bytes.Contains(out, []byte("DATA RACE")) {
			t.Errorf("%s: %s", name, out)
		}
	}
}
