/* sstperf.h: measure a hash table of yours with `sstperf counters --table ./mine.so`.
 *
 * For a C++ map with the standard interface, this is the whole library:
 *
 *     #include <unordered_map>
 *     #include "sstperf.h"
 *     SSTPERF_MAP(std::unordered_map<uint64_t, uint64_t>)
 *
 *     g++ -O2 -shared -fPIC -o mine.so mine.cc
 *
 * For any other table, define the functions below. Each holds a loop, so that your code is
 * inlined as it would be in your program. The table must take any key and any value. With
 * --threads, several threads look keys up at once.
 */
#ifndef SSTPERF_H
#define SSTPERF_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SSTPERF_EXPORT __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

/* These four are required. They count as one key at a time, so make them plain loops. */

/* Returns an empty table for so many keys. It is not timed. */
SSTPERF_EXPORT void *sstperf_new(size_t capacity);
SSTPERF_EXPORT void sstperf_free(void *table);
/* Inserts or overwrites each key, in order. */
SSTPERF_EXPORT void sstperf_put(void *table, const uint64_t *keys, const uint64_t *values, size_t n);
/* Sets found[i], and for a key that is present values[i]. */
SSTPERF_EXPORT void sstperf_get(void *table, const uint64_t *keys, uint64_t *values, bool *found, size_t n);

/* The rest are optional. */

/* Returns how many of the keys were present. --churn and traces with deletes need it. */
SSTPERF_EXPORT size_t sstperf_delete(void *table, const uint64_t *keys, size_t n);

/* The same three, free to prefetch. They get --batch keys a call, and are ranked with other batches. */
SSTPERF_EXPORT void sstperf_put_batch(void *table, const uint64_t *keys, const uint64_t *values, size_t n);
SSTPERF_EXPORT void sstperf_get_batch(void *table, const uint64_t *keys, uint64_t *values, bool *found, size_t n);
SSTPERF_EXPORT size_t sstperf_delete_batch(void *table, const uint64_t *keys, size_t n);

/* Takes requests of all kinds, in order. A put reads puts[i], and a get answers in values[i]
 * and found[i]. Returns how many deletes found their key. Without it, each request is a call
 * of its own to the functions above. */
enum { SSTPERF_GET, SSTPERF_DELETE, SSTPERF_PUT };
SSTPERF_EXPORT size_t sstperf_apply(void *table, const uint8_t *ops, const uint64_t *keys, const uint64_t *puts,
                                    uint64_t *values, bool *found, size_t n);

/* For --chain: lookup i is of keys[i + (the last value & zero)], so it waits for the last
 * one. Without it, each lookup is a call of its own to sstperf_get. */
SSTPERF_EXPORT void sstperf_chain(void *table, const uint64_t *keys, uint64_t *values, bool *found, size_t n,
                                  uint64_t zero);

/* Returns the table's size. Without it, what the table allocates is measured. */
SSTPERF_EXPORT size_t sstperf_bytes(void *table);

/* Marks a library that is no table, and only shows how fast one could be. Its answers are
 * not checked, and it is never ranked. */
SSTPERF_EXPORT void sstperf_only_reads(void);

#ifdef __cplusplus
}

namespace sstperf {

/* Table has the loops for any map with reserve, operator[], find and erase. */
template <class Map>
struct Table {
  /* How many keys early a batch prefetches. */
  static const size_t lead = 16;

  static Map &of(void *table) { return *static_cast<Map *>(table); }

  static void *make(size_t capacity) {
    Map *map = new Map();
    map->reserve(capacity);
    return map;
  }

  static bool find(Map &map, uint64_t key, uint64_t *value) {
    auto entry = map.find(key);
    if (entry == map.end()) return false;
    *value = entry->second;
    return true;
  }

  /* The results do not overlap the map, which the compiler cannot know unless it is told. */
  static void get(Map &map, const uint64_t *keys, uint64_t *__restrict values, bool *__restrict found, size_t n) {
    for (size_t i = 0; i < n; i++) found[i] = find(map, keys[i], &values[i]);
  }

  static void put(Map &map, const uint64_t *keys, const uint64_t *values, size_t n) {
    for (size_t i = 0; i < n; i++) map[keys[i]] = values[i];
  }

  static size_t erase(Map &map, const uint64_t *keys, size_t n) {
    size_t present = 0;
    for (size_t i = 0; i < n; i++) present += map.erase(keys[i]);
    return present;
  }

  static size_t apply(Map &map, const uint8_t *ops, const uint64_t *keys, const uint64_t *puts,
                      uint64_t *__restrict values, bool *__restrict found, size_t n) {
    size_t present = 0;
    for (size_t i = 0; i < n; i++) {
      if (ops[i] == SSTPERF_GET) {
        found[i] = find(map, keys[i], &values[i]);
      } else if (ops[i] == SSTPERF_PUT) {
        map[keys[i]] = puts[i];
      } else {
        present += map.erase(keys[i]);
      }
    }
    return present;
  }

  static void chain(Map &map, const uint64_t *keys, uint64_t *__restrict values, bool *__restrict found, size_t n,
                    uint64_t zero) {
    uint64_t value = 0;
    for (size_t i = 0; i < n; i++) {
      found[i] = find(map, keys[i + (value & zero)], &value);
      values[i] = value;
    }
  }

  /* Calls each(i) for every key, with the map's prefetch running ahead. */
  template <class Each>
  static void prefetching(Map &map, const uint64_t *keys, size_t n, Each each) {
    for (size_t i = 0; i < lead && i < n; i++) map.prefetch(keys[i]);
    for (size_t i = 0; i < n; i++) {
      if (i + lead < n) map.prefetch(keys[i + lead]);
      each(i);
    }
  }
};

} /* namespace sstperf */

/* SSTPERF_MAP(type) defines all the functions that take one key at a time. */
#define SSTPERF_MAP(...)                                                                                  \
  using SstperfTable = sstperf::Table<__VA_ARGS__>;                                                       \
  void *sstperf_new(size_t capacity) { return SstperfTable::make(capacity); }                             \
  void sstperf_free(void *table) { delete &SstperfTable::of(table); }                                     \
  void sstperf_put(void *table, const uint64_t *keys, const uint64_t *values, size_t n) {                 \
    SstperfTable::put(SstperfTable::of(table), keys, values, n);                                          \
  }                                                                                                       \
  void sstperf_get(void *table, const uint64_t *keys, uint64_t *values, bool *found, size_t n) {          \
    SstperfTable::get(SstperfTable::of(table), keys, values, found, n);                                   \
  }                                                                                                       \
  size_t sstperf_delete(void *table, const uint64_t *keys, size_t n) {                                    \
    return SstperfTable::erase(SstperfTable::of(table), keys, n);                                         \
  }                                                                                                       \
  size_t sstperf_apply(void *table, const uint8_t *ops, const uint64_t *keys, const uint64_t *puts,       \
                       uint64_t *values, bool *found, size_t n) {                                         \
    return SstperfTable::apply(SstperfTable::of(table), ops, keys, puts, values, found, n);               \
  }                                                                                                       \
  void sstperf_chain(void *table, const uint64_t *keys, uint64_t *values, bool *found, size_t n,          \
                     uint64_t zero) {                                                                     \
    SstperfTable::chain(SstperfTable::of(table), keys, values, found, n, zero);                           \
  }

/* SSTPERF_PREFETCHING_MAP(type) adds the batches, for a map with prefetch(key), such as Abseil's. */
#define SSTPERF_PREFETCHING_MAP(...)                                                                      \
  SSTPERF_MAP(__VA_ARGS__)                                                                                \
  void sstperf_put_batch(void *table, const uint64_t *keys, const uint64_t *values, size_t n) {           \
    auto &map = SstperfTable::of(table);                                                                  \
    SstperfTable::prefetching(map, keys, n, [&](size_t i) { map[keys[i]] = values[i]; });                 \
  }                                                                                                       \
  void sstperf_get_batch(void *table, const uint64_t *keys, uint64_t *__restrict values,                  \
                         bool *__restrict found, size_t n) {                                              \
    auto &map = SstperfTable::of(table);                                                                  \
    SstperfTable::prefetching(map, keys, n,                                                               \
                              [&](size_t i) { found[i] = SstperfTable::find(map, keys[i], &values[i]); }); \
  }                                                                                                       \
  size_t sstperf_delete_batch(void *table, const uint64_t *keys, size_t n) {                              \
    auto &map = SstperfTable::of(table);                                                                  \
    size_t present = 0;                                                                                   \
    SstperfTable::prefetching(map, keys, n, [&](size_t i) { present += map.erase(keys[i]); });            \
    return present;                                                                                       \
  }

#endif /* __cplusplus */
#endif /* SSTPERF_H */
