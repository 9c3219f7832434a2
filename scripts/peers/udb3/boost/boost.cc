// ../main.go for Boost's flat map, with 32-bit entries:  boost {count|toggle} STRETCHES
#include <sys/resource.h>

#include <boost/unordered/unordered_flat_map.hpp>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <string>
#include <vector>

static uint64_t split_mix(uint64_t &state) {
  uint64_t y = state += 0x9e3779b97f4a7c15;
  y = (y ^ y >> 30) * 0xbf58476d1ce4e5b9;
  y = (y ^ y >> 27) * 0x94d049bb133111eb;
  return y ^ y >> 31;
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  const bool count = std::string(argv[1]) == "count";
  const int stretches = std::stoi(argv[2]);

  boost::unordered_flat_map<uint32_t, uint32_t> map;
  std::vector<uint32_t> keys(10000);
  std::chrono::nanoseconds elapsed{};
  uint64_t state = 1, inputs = 0, checksum = 0;
  for (int stretch = 0; stretch < stretches; stretch++) {
    for (uint64_t end = 10000000 + 7000000 * stretch; inputs < end; inputs += keys.size()) {
      for (auto &key : keys) key = split_mix(state) % (end / 4) * 0x45d9f3b;
      const auto start = std::chrono::steady_clock::now();
      if (count) {
        for (auto key : keys) checksum += ++map[key];
      } else {
        for (auto key : keys) {
          auto [entry, added] = map.try_emplace(key, 1);
          if (!added) map.erase(entry);
          checksum += added;
        }
      }
      elapsed += std::chrono::steady_clock::now() - start;
    }
  }

  const uint64_t published[2][2] = {{0x55d3f9, 0x2a8c0e8}, {0x1c9a3ad, 0x1522a082}};
  if (checksum != published[count][stretches == 11]) {
    std::fputs("boost: the checksum is not the published one\n", stderr);
    return 1;
  }
  rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  std::printf("%s,boost,%.1f,%ld\n", argv[1], double(elapsed.count()) / inputs, usage.ru_maxrss >> 10);
}
