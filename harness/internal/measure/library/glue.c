//go:build cgo && unix

#include "glue.h"

#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#if defined(__GLIBC__)
#include <malloc.h>
#elif defined(__APPLE__)
#include <malloc/malloc.h>
#endif

#define FIND(name) f->name = (__typeof__(f->name))dlsym(library, "sstperf_" #name)

const char *glue_open(const char *path, functions *f) {
  /* A fault then ends the process with its signal, for the parent to name, and not with Go's traceback. */
  const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP};
  for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) signal(faults[i], SIG_DFL);

  void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (!library) return dlerror();
  FIND(new);
  FIND(free);
  FIND(put);
  FIND(get);
  FIND(delete);
  FIND(put_batch);
  FIND(get_batch);
  FIND(delete_batch);
  FIND(apply);
  FIND(chain);
  FIND(bytes);
  FIND(only_reads);
  return NULL;
}

uintptr_t glue_new(const functions *f, size_t capacity) { return (uintptr_t)f->new(capacity); }

/* glibc keeps what is freed, and the next build would find its pages mapped already. */
void glue_free(const functions *f, uintptr_t table) {
  f->free((void *)table);
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

size_t glue_bytes(const functions *f, uintptr_t table) { return f->bytes ? f->bytes((void *)table) : 0; }

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

void glue_put(const functions *f, uintptr_t table, const uint64_t *keys, const uint64_t *values, size_t n, size_t batch) {
  if (batch == 1 || !f->put_batch) {
    f->put((void *)table, keys, values, n);
    return;
  }
  for (size_t i = 0; i < n; i += batch) f->put_batch((void *)table, keys + i, values + i, least(batch, n - i));
}

void glue_get(const functions *f, uintptr_t table, const uint64_t *keys, uint64_t *values, bool *found, size_t n,
              size_t batch) {
  if (batch == 1 || !f->get_batch) {
    f->get((void *)table, keys, values, found, n);
    return;
  }
  for (size_t i = 0; i < n; i += batch) f->get_batch((void *)table, keys + i, values + i, found + i, least(batch, n - i));
}

size_t glue_delete(const functions *f, uintptr_t table, const uint64_t *keys, size_t n, size_t batch) {
  if (batch == 1 || !f->delete_batch) return f->delete((void *)table, keys, n);
  size_t present = 0;
  for (size_t i = 0; i < n; i += batch) present += f->delete_batch((void *)table, keys + i, least(batch, n - i));
  return present;
}

size_t glue_apply(const functions *f, uintptr_t table, const uint8_t *ops, const uint64_t *keys, const uint64_t *puts,
                  uint64_t *values, bool *found, size_t n) {
  if (f->apply) return f->apply((void *)table, ops, keys, puts, values, found, n);
  size_t present = 0;
  for (size_t i = 0; i < n; i++) {
    if (ops[i] == SSTPERF_GET) {
      f->get((void *)table, keys + i, values + i, found + i, 1);
    } else if (ops[i] == SSTPERF_PUT) {
      f->put((void *)table, keys + i, puts + i, 1);
    } else {
      present += f->delete((void *)table, keys + i, 1);
    }
  }
  return present;
}

void glue_chain(const functions *f, uintptr_t table, const uint64_t *keys, uint64_t *values, bool *found, size_t n,
                uint64_t zero) {
  if (f->chain) {
    f->chain((void *)table, keys, values, found, n, zero);
    return;
  }
  uint64_t value = 0;
  for (size_t i = 0; i < n; i++) {
    f->get((void *)table, keys + i + (value & zero), values + i, found + i, 1);
    value = values[i];
  }
}

size_t glue_heap_bytes(void) {
#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 33)
  struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
#elif defined(__APPLE__)
  return mstats().bytes_used;
#else
  return 0;
#endif
}
