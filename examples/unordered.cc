// The C++ standard library's map.
//   g++ -O2 -shared -fPIC -o unordered.so unordered.cc
#include <unordered_map>
#include "sstperf.h"
SSTPERF_MAP(std::unordered_map<uint64_t, uint64_t>)
