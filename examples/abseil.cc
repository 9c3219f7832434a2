// Abseil's Swiss table. Its batches prefetch, and --batch 1 gives the plain loops.
//   LDLIBS=$(pkg-config --libs absl_flat_hash_map) sstperf counters --table abseil.cc
#include <absl/container/flat_hash_map.h>
#include <absl/container/internal/hashtable_debug.h>
#include "sstperf.h"
SSTPERF_PREFETCHING_MAP(absl::flat_hash_map<uint64_t, uint64_t>)

// A key costs the full groups that its search passes, and the other keys that it must be compared with.
size_t sstperf_cost(void *table, uint64_t key) {
  return absl::container_internal::GetHashtableDebugNumProbes(SstperfTable::of(table), key);
}
