// The C++ standard library's map.
//   sstperf counters --table unordered.cc
#include <unordered_map>
#include "sstperf.h"
SSTPERF_MAP(std::unordered_map<uint64_t, uint64_t>)
