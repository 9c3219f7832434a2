// An allocator that asks Linux for huge pages, as tables.Map does.
#include <sys/mman.h>

#include <cstdlib>
#include <new>

template <class T>
struct HugePages {
  using value_type = T;
  HugePages() = default;
  template <class U>
  HugePages(const HugePages<U> &) {}

  T *allocate(size_t n) {
    const size_t huge = 2 << 20, bytes = n * sizeof(T);
    void *memory;
    if (posix_memalign(&memory, bytes < huge ? 64 : huge, bytes) != 0) throw std::bad_alloc();
    if (bytes >= huge) madvise(memory, bytes, MADV_HUGEPAGE);
    return static_cast<T *>(memory);
  }
  void deallocate(T *memory, size_t) { std::free(memory); }

  bool operator==(const HugePages &) const { return true; }
  bool operator!=(const HugePages &) const { return false; }
};
