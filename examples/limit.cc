// No table, but the limit of any: one prefetched read of a random line for each key, in as
// much memory as tables.Map takes. It also shows the functions written by hand.
#include <vector>
#include "sstperf.h"

namespace {

struct alignas(64) Line {
  uint64_t words[8];
};
using Lines = std::vector<Line>;

const Line &line_of(const Lines &lines, uint64_t key) { return lines[(key >> 32) * lines.size() >> 32]; }

}  // namespace

void sstperf_only_reads() {}

void *sstperf_new(size_t capacity) {
  const double bytes_a_key = 16.88;
  auto *lines = new Lines(capacity * bytes_a_key / sizeof(Line) + 1);
  for (size_t i = 0; i < lines->size(); i++) (*lines)[i].words[0] = i;  // for a host that merges equal pages
  return lines;
}

void sstperf_free(void *table) { delete static_cast<Lines *>(table); }

void sstperf_put(void *, const uint64_t *, const uint64_t *, size_t) {}

void sstperf_get(void *table, const uint64_t *keys, uint64_t *__restrict values, bool *, size_t n) {
  const Lines &lines = *static_cast<Lines *>(table);
  for (size_t i = 0; i < n; i++) values[i] = line_of(lines, keys[i]).words[0];
}

void sstperf_get_batch(void *table, const uint64_t *keys, uint64_t *__restrict values, bool *, size_t n) {
  const Lines &lines = *static_cast<Lines *>(table);
  const size_t lead = 64;
  for (size_t i = 0; i < lead && i < n; i++) __builtin_prefetch(&line_of(lines, keys[i]), 0, 2);
  for (size_t i = 0; i < n; i++) {
    if (i + lead < n) __builtin_prefetch(&line_of(lines, keys[i + lead]), 0, 2);
    values[i] = line_of(lines, keys[i]).words[0];
  }
}
