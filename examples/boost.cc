// Boost's flat map, from version 1.81.
//   g++ -O2 -DNDEBUG -shared -fPIC -o boost.so boost.cc
#include <boost/unordered/unordered_flat_map.hpp>
#include "sstperf.h"
SSTPERF_MAP(boost::unordered_flat_map<uint64_t, uint64_t>)
