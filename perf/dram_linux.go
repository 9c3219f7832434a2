package perf

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/klauspost/cpuid/v2"
)

// Codes, names and CPU models here are checked against tools/perf/pmu-events of
// Linux: version 6.12, and a later one for the CPUs that it lacks. A CPU that is not
// listed gets no event: a code means different things on different cores.

// rawEvent is umask<<8 | event, and the vendor's name for it.
type rawEvent struct {
	name string
	code uint64
}

func (r rawEvent) String() string {
	if r.name == "" {
		return fmt.Sprintf("r%x", r.code)
	}
	return fmt.Sprintf("%s(r%x)", r.name, r.code)
}

// dramEvents gives DRAMDemand and DRAMFills as sums of raw events.
type dramEvents map[string][]rawEvent

var (
	intelFills = []rawEvent{{"longest_lat_cache.miss", 0x412e}}
	intelCore  = dramEvents{DRAMFills: intelFills, DRAMDemand: {{"mem_load_retired.l3_miss", 0x20d1}}}
	intelOld   = dramEvents{DRAMFills: intelFills, DRAMDemand: {{"mem_load_uops_retired.l3_miss", 0x20d1}}}
	intelAtom  = dramEvents{DRAMFills: intelFills, DRAMDemand: {{"mem_load_uops_retired.dram_hit", 0x80d1}}}
	intelOther = dramEvents{DRAMFills: intelFills}

	// Umask 0x48 is DRAM on the near node (0x08) or a far one (0x40).
	zen2Demand = rawEvent{"ls_refills_from_sys.dram", 0x4843}
	zen2       = dramEvents{
		DRAMDemand: {zen2Demand},
		DRAMFills:  {zen2Demand, {"ls_sw_pf_dc_fill.dram", 0x4859}, {"ls_hw_pf_dc_fill.dram", 0x485a}},
	}
	// These count fills of L1. On Zen 3 every prefetch instruction makes one.
	zenDemand = []rawEvent{{"ls_dmnd_fills_from_sys.dram", 0x4843}}
	zen3      = dramEvents{DRAMDemand: zenDemand, DRAMFills: {{"ls_any_fills_from_sys.dram", 0x4844}}}
	// From Zen 4 on, PREFETCHT1 and T2 fill L2 only. Zen 4 has no event for that, so
	// its name carries the warning. Zen 5 has, and its twelve-bit code goes in two parts.
	zen4 = dramEvents{DRAMDemand: zenDemand, DRAMFills: {{"ls_any_fills_from_sys.dram, without prefetches into L2", 0x4844}}}
	zen5 = dramEvents{DRAMDemand: zenDemand, DRAMFills: {{"l2_fill_rsp_src.dram_io", 0x1_0000_4865}}}

	// Neoverse has no event for demand misses alone.
	neoverse = dramEvents{DRAMFills: {{"ll_cache_miss_rd", 0x37}}}
)

// intelModels lists family 6. On a hybrid CPU, atom is for the efficiency cores.
var intelModels = []struct {
	models     []int
	core, atom dramEvents
}{
	{models: []int{0x3c, 0x45, 0x46, 0x3f, 0x3d, 0x47, 0x56, 0x4f}, core: intelOld}, // Haswell, Broadwell
	{models: []int{0x4e, 0x5e, 0x8e, 0x9e, 0xa5, 0xa6, 0x55}, core: intelCore},      // Skylake, Cascade Lake
	{models: []int{0x7d, 0x7e, 0x6a, 0x6c, 0x8c, 0x8d, 0xa7}, core: intelCore},      // Ice, Tiger and Rocket Lake
	{models: []int{0x8f, 0xcf, 0xad, 0xae}, core: intelCore},                        // Sapphire, Emerald and Granite Rapids
	{models: []int{0x97, 0x9a, 0xb7, 0xba, 0xbf}, core: intelCore, atom: intelAtom}, // Alder and Raptor Lake
	{models: []int{0xaa, 0xac, 0xb5}, core: intelCore, atom: intelOther},            // Meteor Lake, Arrow Lake-U
	{models: []int{0xbd, 0xc5, 0xc6}, core: intelCore, atom: intelOther},            // Lunar and Arrow Lake
	{models: []int{0xcc, 0xd5, 0xe5}, core: intelCore, atom: intelOther},            // Panther and Wildcat Lake
	{models: []int{0xaf, 0xb6, 0xdd}, core: intelOther},                             // Sierra Forest, Grand Ridge, Clearwater Forest
	{models: []int{0xbe, 0x5c, 0x5f, 0x7a, 0x86, 0x96, 0x9c}, core: intelAtom},      // Alder Lake-N, Goldmont, Tremont
}

// neoverseParts are MIDR_EL1 without variant and revision: N1, V1, N2, V2.
var neoverseParts = []uint64{0x410fd0c0, 0x410fd400, 0x410fd490, 0x410fd4f0}

func (h host) dramEvents(pmu corePMU) dramEvents {
	switch {
	case h.vendor == cpuid.Intel && h.family == 6:
		for _, line := range intelModels {
			if !slices.Contains(line.models, h.model) {
				continue
			}
			if pmu.name == "cpu_atom" || pmu.name == "cpu_lowpower" {
				return line.atom
			}
			return line.core
		}
	case h.vendor == cpuid.AMD && h.family == 0x17 && h.model >= 0x30:
		return zen2
	case h.vendor == cpuid.AMD && h.family == 0x19 && slices.Contains([]int{0, 2, 4, 5}, h.model>>4):
		return zen3
	case h.vendor == cpuid.AMD && h.family == 0x19:
		return zen4
	case h.vendor == cpuid.AMD && h.family == 0x1a && slices.Contains([]int{0, 1, 2, 4, 6, 7}, h.model>>4):
		return zen5
	}
	midr, _ := strconv.ParseUint(h.text(fmt.Sprintf("sys/devices/system/cpu/cpu%d/regs/identification/midr_el1", h.cpu)), 0, 64)
	if slices.Contains(neoverseParts, midr&0xff0ffff0) {
		return neoverse
	}
	return nil
}
