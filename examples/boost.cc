// Boost's flat map, from version 1.81.
//   sstperf counters --table boost.cc
#include <boost/unordered/unordered_flat_map.hpp>
#include "sstperf.h"
SSTPERF_MAP(boost::unordered_flat_map<uint64_t, uint64_t>)
