package machine

import (
	"fmt"
	"math/bits"
	"strconv"

	"github.com/klauspost/cpuid/v2"
)

// A Cache is one level of data cache, as the machine reports it.
type Cache struct {
	Level int
	Bytes int64
	Ways  int // 0 if unknown
	CPUs  int // how many share it
}

// Caches returns the data caches of the cores that measuring keeps to, from L1 outwards.
func (h Host) Caches() []Cache {
	cpu := 0
	if near := h.FastCores().near(); len(near) > 0 {
		cpu = near[0]
	}
	var caches []Cache
	for i := 0; ; i++ {
		read := func(file string) string { return h.text("sys/devices/system/cpu/cpu%d/cache/index%d/%s", cpu, i, file) }
		var c Cache
		c.Level, _ = strconv.Atoi(read("level"))
		if c.Level == 0 {
			break
		}
		if _, err := fmt.Sscanf(read("size"), "%dK", &c.Bytes); err != nil || read("type") == "Instruction" {
			continue
		}
		c.Bytes <<= 10
		c.Ways, _ = strconv.Atoi(read("ways_of_associativity"))
		for _, digit := range read("shared_cpu_map") {
			mask, _ := strconv.ParseUint(string(digit), 16, 8)
			c.CPUs += bits.OnesCount64(mask)
		}
		caches = append(caches, c)
	}
	if len(caches) > 0 {
		return caches
	}
	for i, size := range []int{cpuid.CPU.Cache.L1D, cpuid.CPU.Cache.L2, cpuid.CPU.Cache.L3} {
		if size > 0 {
			caches = append(caches, Cache{Level: i + 1, Bytes: int64(size), CPUs: []int{1, 1, len(allowedCPUs())}[i]})
		}
	}
	return caches
}
