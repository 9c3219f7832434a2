package main

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Growth from empty is measured in a process of its own, with the collector on, so
// that its peak memory is what a program would see. growEnv names the table there.
const growEnv = "PEERS_GROW"

// leastPeaked is the size from which a table outweighs the noise in a process's memory.
const leastPeaked = 4 << 20

func (c *contender) grow(n int) error {
	if l, ok := c.table.(*local); !ok || l.make(nil, nil).put == nil {
		return nil
	}
	cmd := exec.Command(os.Args[0], "-keys", strconv.Itoa(n))
	cmd.Env, cmd.Stderr = append(os.Environ(), growEnv+"="+c.name), os.Stderr
	out, err := cmd.Output()
	var ns, bytes float64
	if err == nil {
		_, err = fmt.Sscan(string(out), &ns, &bytes)
	}
	if err != nil {
		return fmt.Errorf("growing %s: %w", c.name, err)
	}
	if c.record(growth, ns, 1); n >= leastPeaked && bytes > 0 {
		c.record(peak, bytes, 1)
	}
	return nil
}

// growHere prints the nanoseconds a key, and the most bytes a key that were ever
// resident once the table had a quarter of its keys. That spans a whole cycle of
// growth, so it does not matter where in one n falls.
func growHere(name, size string) {
	n, err := strconv.Atoi(size)
	must(err)
	all := contenders(false)
	l := all[slices.IndexFunc(all, func(c *contender) bool { return c.name == name })].table.(*local)
	keys, values, found := make([]uint64, chunk), make([]uint64, chunk), make([]bool, chunk)
	var elapsed time.Duration
	before, most, tables := peakResident(), 0.0, max(leastBuilt/n, 1)
	for table := range tables {
		elapsed += timed(func() { l.loops = l.make(nil, nil) })
		for held := 0; held < n; {
			part := min(chunk, n-held)
			for i := range part {
				keys[i], values[i] = key(table*n+held+i), ^key(table*n+held+i)
			}
			elapsed += timed(func() { l.loops.put(keys[:part], values) })
			if held += part; n >= leastPeaked && held >= n/4 && held%(8*chunk) == 0 {
				most = max(most, float64(peakResident()-before)/float64(held))
			}
		}
		keys[0] = key(table * n)
		if l.loops.lookup(keys[:1], values, found); values[0] != ^keys[0] {
			must(fmt.Errorf("%s lost its first key as it grew", name))
		}
	}
	fmt.Println(float64(elapsed)/float64(tables*n), most)
}

// peakResident is 0 where the system does not say.
func peakResident() (bytes int64) {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(rest, &bytes)
	return bytes << 10
}
