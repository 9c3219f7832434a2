// abseil.cc on huge pages.
#include <absl/container/flat_hash_map.h>
#include "huge_pages.h"
#include "sstperf.h"

using Plain = absl::flat_hash_map<uint64_t, uint64_t>;
SSTPERF_PREFETCHING_MAP(absl::flat_hash_map<uint64_t, uint64_t, Plain::hasher, Plain::key_equal, HugePages<Plain::value_type>>)
