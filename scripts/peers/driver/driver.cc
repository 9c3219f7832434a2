// The C++ side of the peer benchmark: one table, named by the argument, that
// runs and times what the Go side sends. See remote.go for the protocol.

#include <malloc.h>
#include <sys/mman.h>

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include <absl/container/flat_hash_map.h>
#include <boost/unordered/unordered_flat_map.hpp>

namespace {

using Words = std::vector<uint64_t>;
constexpr uint64_t kAbsent = ~uint64_t{0};
constexpr size_t kChunk = 4096;  // as in contest.go
enum Op : uint64_t { kBuild, kLookup, kChurn, kFree };

Words Receive() {
  uint64_t n;
  if (std::fread(&n, 8, 1, stdin) != 1) std::exit(0);
  Words words(n);
  if (std::fread(words.data(), 8, n, stdin) != n) std::exit(1);
  return words;
}

void Send(const Words& words) {
  uint64_t n = words.size();
  std::fwrite(&n, 8, 1, stdout);
  std::fwrite(words.data(), 8, n, stdout);
  std::fflush(stdout);
}

template <class Work>
uint64_t Nanoseconds(Work work) {
  auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::nanoseconds(std::chrono::steady_clock::now() - start).count();
}

uint64_t HeapBytes() {
  auto info = mallinfo2();
  return info.uordblks + info.hblkhd;
}

// A key's value is its complement. kAhead is how many keys early to prefetch.
template <class Map, size_t kAhead>
struct Table {
  Map map;

  Table(const uint64_t* keys, size_t n) {
    map.reserve(n);
    for (size_t i = 0; i < n; i++) {
      if constexpr (kAhead > 0) {
        if (i + kAhead < n) map.prefetch(keys[i + kAhead]);
      }
      map.insert_or_assign(keys[i], ~keys[i]);
    }
  }

  void Lookup(const uint64_t* keys, uint64_t* answers, size_t n) const {
    for (size_t i = 0; i < n; i++) {
      if constexpr (kAhead > 0) {
        if (i + kAhead < n) map.prefetch(keys[i + kAhead]);
      }
      auto it = map.find(keys[i]);
      answers[i] = it == map.end() ? kAbsent : it->second;
    }
  }

  void Churn(const Words& pairs) {
    for (size_t i = 0; i < pairs.size(); i += 2) {
      map.erase(pairs[i]);
      map.insert_or_assign(pairs[i + 1], ~pairs[i + 1]);
    }
  }
};

// The limit: one prefetched read of a random line for each key, in as much
// memory as tables.Map takes, on huge pages.
struct Limit {
  static constexpr size_t kAhead = 64, kHuge = 2 << 20;
  size_t lines;
  uint64_t* words;

  Limit(const uint64_t*, size_t n) : lines(n * 1688 / 6400 + 1) {
    size_t bytes = (lines * 64 + kHuge - 1) / kHuge * kHuge;
    words = static_cast<uint64_t*>(std::aligned_alloc(kHuge, bytes));
    madvise(words, bytes, MADV_HUGEPAGE);
    std::memset(words, 1, lines * 64);
  }
  ~Limit() { std::free(words); }

  const uint64_t* Line(uint64_t key) const { return words + ((key >> 32) * lines >> 32) * 8; }

  void Lookup(const uint64_t* keys, uint64_t* answers, size_t n) const {
    for (size_t i = 0; i < n; i++) {
      if (i + kAhead < n) __builtin_prefetch(Line(keys[i + kAhead]), 0, 2);
      answers[i] = *Line(keys[i]);
    }
  }

  void Churn(const Words&) {}
};

template <class T>
[[noreturn]] void Serve() {
  std::unique_ptr<T> table;
  for (;;) {
    Words request = Receive(), keys = Receive(), answers;
    uint64_t ns = 0, bytes = 0, n = request[1];
    switch (request[0]) {
      case kBuild:  // a table of each n keys; the last is kept
        for (size_t at = 0; at < keys.size(); at += n) {
          table.reset();
          bytes = HeapBytes();
          ns += Nanoseconds([&] { table = std::make_unique<T>(&keys[at], n); });
          bytes = HeapBytes() - bytes;
        }
        break;
      case kLookup:  // the first n keys are a warm-up
        answers.resize(keys.size());
        for (size_t at = 0; at < keys.size(); at += kChunk) {
          static uint64_t asked[kChunk], values[kChunk];
          if (at == n) ns = 0;
          std::memcpy(asked, &keys[at], sizeof asked);
          ns += Nanoseconds([&] { table->Lookup(asked, values, kChunk); });
          std::memcpy(&answers[at], values, sizeof values);
        }
        break;
      case kChurn:
        ns = Nanoseconds([&] { table->Churn(keys); });
        break;
      case kFree:
        table.reset();
    }
    Send({ns, bytes});
    Send(answers);
  }
}

}  // namespace

int main(int argc, char** argv) {
  using Abseil = absl::flat_hash_map<uint64_t, uint64_t>;
  std::string name = argc == 2 ? argv[1] : "";
  if (name == "abseil") Serve<Table<Abseil, 0>>();
  if (name == "abseil-prefetch") Serve<Table<Abseil, 16>>();
  if (name == "boost") Serve<Table<boost::unordered_flat_map<uint64_t, uint64_t>, 0>>();
  if (name == "limit") Serve<Limit>();
  std::fputs("usage: driver abseil|abseil-prefetch|boost|limit\n", stderr);
  return 2;
}
