//go:build cpp

// The C++ peers and the limit. Each call takes a batch, so that crossing from Go costs
// nothing a key.

#include <malloc.h>
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <string>

#include <absl/container/flat_hash_map.h>
#include <boost/unordered/unordered_flat_map.hpp>

#include "cpp.h"

struct Peer {
  virtual ~Peer() = default;
  virtual void Put(const uint64_t* keys, const uint64_t* values, size_t n) = 0;
  virtual void Get(const uint64_t* keys, uint64_t* values, bool* found, size_t n) const = 0;
};

namespace {

void* HugePages(size_t bytes) {
  constexpr size_t kHuge = 2 << 20;
  if (bytes < kHuge) return std::aligned_alloc(64, (bytes + 63) / 64 * 64);
  bytes = (bytes + kHuge - 1) / kHuge * kHuge;
  void* memory = std::aligned_alloc(kHuge, bytes);
  madvise(memory, bytes, MADV_HUGEPAGE);
  return memory;
}

template <class T>
struct HugeAllocator {
  using value_type = T;
  HugeAllocator() = default;
  template <class U>
  HugeAllocator(const HugeAllocator<U>&) {}
  T* allocate(size_t n) { return static_cast<T*>(HugePages(n * sizeof(T))); }
  void deallocate(T* memory, size_t) { std::free(memory); }
  bool operator==(const HugeAllocator&) const { return true; }
  bool operator!=(const HugeAllocator&) const { return false; }
};

// kAhead is how many keys early to prefetch.
template <class Map, size_t kAhead>
struct Table : Peer {
  Map map;

  explicit Table(size_t capacity) { map.reserve(capacity); }

  void Put(const uint64_t* keys, const uint64_t* values, size_t n) override {
    for (size_t i = 0; i < n; i++) {
      if constexpr (kAhead > 0) {
        if (i + kAhead < n) map.prefetch(keys[i + kAhead]);
      }
      map.insert_or_assign(keys[i], values[i]);
    }
  }

  void Get(const uint64_t* keys, uint64_t* values, bool* found, size_t n) const override {
    for (size_t i = 0; i < n; i++) {
      if constexpr (kAhead > 0) {
        if (i + kAhead < n) map.prefetch(keys[i + kAhead]);
      }
      auto it = map.find(keys[i]);
      found[i] = it != map.end();
      values[i] = found[i] ? it->second : 0;
    }
  }
};

// The limit: one prefetched read of a random line for each key, in as much memory as
// tables.Map takes, on huge pages.
struct Limit : Peer {
  static constexpr size_t kAhead = 64;
  size_t lines;
  uint64_t* words;

  explicit Limit(size_t capacity) : lines(capacity * 1688 / 6400 + 1), words(static_cast<uint64_t*>(HugePages(lines * 64))) {
    for (size_t i = 0; i < lines * 8; i++) words[i] = i;  // no two pages alike, for a host that merges those
  }
  ~Limit() override { std::free(words); }

  void Put(const uint64_t*, const uint64_t*, size_t) override {}

  void Get(const uint64_t* keys, uint64_t* values, bool*, size_t n) const override {
    auto line = [words = words, lines = lines](uint64_t key) { return words + ((key >> 32) * lines >> 32) * 8; };
    for (size_t i = 0; i < kAhead && i < n; i++) __builtin_prefetch(line(keys[i]), 0, 2);
    for (size_t i = 0; i < n; i++) {
      if (i + kAhead < n) __builtin_prefetch(line(keys[i + kAhead]), 0, 2);
      values[i] = *line(keys[i]);
    }
  }
};

}  // namespace

Peer* peer_new(const char* c_name, size_t capacity) {
  using Abseil = absl::flat_hash_map<uint64_t, uint64_t>;
  using HugeAbseil = absl::flat_hash_map<uint64_t, uint64_t, Abseil::hasher, Abseil::key_equal, HugeAllocator<Abseil::value_type>>;
  std::string name = c_name;
  if (name == "abseil") return new Table<Abseil, 0>(capacity);
  if (name == "abseil-prefetch") return new Table<Abseil, 16>(capacity);
  if (name == "abseil-prefetch-huge") return new Table<HugeAbseil, 16>(capacity);
  if (name == "boost") return new Table<boost::unordered_flat_map<uint64_t, uint64_t>, 0>(capacity);
  return new Limit(capacity);
}

void peer_free(Peer* peer) { delete peer; }

void peer_put(Peer* peer, const uint64_t* keys, const uint64_t* values, size_t n) { peer->Put(keys, values, n); }

void peer_get(const Peer* peer, const uint64_t* keys, uint64_t* values, bool* found, size_t n) { peer->Get(keys, values, found, n); }

size_t peer_heap_bytes() {
  auto info = mallinfo2();
  return info.uordblks + info.hblkhd;
}
