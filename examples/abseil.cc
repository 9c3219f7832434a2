// Abseil's Swiss table. Its batches prefetch, and --batch 1 gives the plain loops.
//   g++ -O2 -DNDEBUG -shared -fPIC -o abseil.so abseil.cc $(pkg-config --libs absl_flat_hash_map)
#include <absl/container/flat_hash_map.h>
#include "sstperf.h"
SSTPERF_PREFETCHING_MAP(absl::flat_hash_map<uint64_t, uint64_t>)
