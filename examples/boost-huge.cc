// boost.cc on huge pages.
#include <boost/unordered/unordered_flat_map.hpp>
#include "huge_pages.h"
#include "sstperf.h"

using Plain = boost::unordered_flat_map<uint64_t, uint64_t>;
SSTPERF_MAP(boost::unordered_flat_map<uint64_t, uint64_t, Plain::hasher, Plain::key_equal, HugePages<Plain::value_type>>)
