// The C++ standard library's map, with strings for keys.
//   sstperf counters --table strings.cc
#include <string>
#include <unordered_map>
#include "sstperf.h"
SSTPERF_TEXT_MAP(std::unordered_map<std::string, uint64_t>)
