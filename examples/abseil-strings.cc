// Abseil's Swiss table with strings for keys. It looks up views, so a lookup copies no text.
//   LDLIBS=$(pkg-config --libs absl_flat_hash_map) sstperf counters --table abseil-strings.cc
#include <absl/container/flat_hash_map.h>
#include <string>
#include "sstperf.h"
SSTPERF_TEXT_MAP(absl::flat_hash_map<std::string, uint64_t>)
