package machine

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func host(pairs ...string) Host {
	root := fstest.MapFS{}
	for pair := range slices.Chunk(pairs, 2) {
		root[pair[0]] = &fstest.MapFile{Data: []byte(pair[1] + "\n")}
	}
	return Host{root}
}

func TestFreeMemory(t *testing.T) {
	for bound, c := range map[string]struct {
		files []string
		mib   int64
	}{
		"free on this machine": {[]string{"proc/self/cgroup", "0::/", "sys/fs/cgroup/memory.max", "max", "proc/self/limits", "Max address space unlimited unlimited bytes"}, 1024},
		"cgroup's": {[]string{
			"proc/self/cgroup", "0::/job/step", "sys/fs/cgroup/job/step/memory.max", "max",
			"sys/fs/cgroup/job/memory.max", "536870912", "sys/fs/cgroup/job/memory.stat", "anon_thp 1\nanon 12582912\nfile 400000000",
		}, 500},
		"cgroup's memory": {[]string{"proc/self/cgroup", "5:cpu:/a\n4:memory:/docker/x", "sys/fs/cgroup/memory/memory.limit_in_bytes", "104857600"}, 100},
		"ulimit -v":       {[]string{"proc/self/limits", "Max address space   314572800   unlimited   bytes", "proc/self/status", "VmSize:\t102400 kB"}, 200},
	} {
		got := host(append(c.files, "proc/meminfo", "MemTotal: 9999999 kB\nMemAvailable: 1048576 kB")...).FreeMemory()
		if got.Bytes != c.mib<<20 || !strings.Contains(got.Bound, bound) {
			t.Errorf("got %+v; want %d MiB, %s", got, c.mib, bound)
		}
	}
}

func TestCaches(t *testing.T) {
	const at = "sys/devices/system/cpu/cpu0/cache/index"
	got := host(
		at+"0/level", "1", at+"0/type", "Data", at+"0/size", "48K", at+"0/ways_of_associativity", "12", at+"0/shared_cpu_map", "3",
		at+"1/level", "1", at+"1/type", "Instruction", at+"1/size", "32K",
		at+"2/level", "3", at+"2/type", "Unified", at+"2/size", "32768K", at+"2/shared_cpu_map", "00ff,000000ff",
	).Caches()
	if want := []Cache{{1, 48 << 10, 12, 2}, {3, 32 << 20, 0, 16}}; !slices.Equal(got, want) {
		t.Errorf("got %v; want %v", got, want)
	}
}

func TestSharedMemoryOfACgroupIsNotFree(t *testing.T) {
	for _, files := range []map[string]string{
		{"proc/self/cgroup": "0::/", "sys/fs/cgroup/memory.max": "1000", "sys/fs/cgroup/memory.stat": "anon 100\nfile 700\nshmem 300\nshmem_thp 5"},
		{"proc/self/cgroup": "4:memory:/", "sys/fs/cgroup/memory/memory.limit_in_bytes": "1000", "sys/fs/cgroup/memory/memory.stat": "total_cache 700\ntotal_rss 100\ntotal_shmem 300"},
	} {
		root := fstest.MapFS{}
		for path, text := range files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := (Host{root}).FreeMemory(); got.Bytes != 600 {
			t.Errorf("%v: %+v", files, got)
		}
	}
}

func TestEveryKindOfCgroupLimit(t *testing.T) {
	const unlimited = "9223372036854771712"
	for name, files := range map[string][]string{
		"memory.high": {"proc/self/cgroup", "0::/a", "sys/fs/cgroup/a/memory.max", "max", "sys/fs/cgroup/a/memory.high", "600"},
		"a hidden parent's": {
			"proc/self/cgroup", "4:memory:/pod/box", "sys/fs/cgroup/memory/memory.limit_in_bytes", unlimited,
			"sys/fs/cgroup/memory/memory.stat", "hierarchical_memory_limit 700\nhierarchical_memsw_limit 9\ntotal_rss 100",
		},
		"mounted together":    {"proc/self/cgroup", "3:cpu,memory:/a", "sys/fs/cgroup/cpu,memory/a/memory.limit_in_bytes", "600"},
		"together, by a link": {"proc/self/cgroup", "3:cpu,memory:/a", "sys/fs/cgroup/memory/a/memory.limit_in_bytes", "600"},
	} {
		if got := host(files...).FreeMemory(); got.Bytes != 600 {
			t.Errorf("%s: %+v", name, got)
		}
	}
}
