/* Chaining, as in Redis and memcached: an array of heads, and a new key goes first in its chain. There are as many
 * heads as keys. It shows the functions written by hand, with the cost that lets sstperf shape it.
 *
 *   sstperf counters --table chained.c
 */
#include <stdlib.h>

#include "sstperf.h"

typedef struct node {
  uint64_t key, value;
  struct node *next;
} node;

typedef struct {
  node **heads;
  size_t size, keys;
} table;

/* The hash is MurmurHash3's finaliser. Its top half is scaled to the number of heads. */
static node **head_of(const table *t, uint64_t key) {
  key = (key ^ key >> 33) * 0xff51afd7ed558ccd;
  key = (key ^ key >> 33) * 0xc4ceb9fe1a85ec53;
  return &t->heads[(key >> 32) * t->size >> 32];
}

/* Returns the link that leads to the key's node, or else the null one at the end of its chain. */
static node **link_to(const table *t, uint64_t key) {
  node **link = head_of(t, key);
  while (*link && (*link)->key != key) link = &(*link)->next;
  return link;
}

static void *allocated(size_t count, size_t size) {
  void *memory = calloc(count, size);
  if (!memory) abort();
  return memory;
}

static void push(table *t, node *n) {
  node **head = head_of(t, n->key);
  n->next = *head;
  *head = n;
}

static void double_heads(table *t) {
  table old = *t;
  t->size *= 2;
  t->heads = allocated(t->size, sizeof(node *));
  for (size_t i = 0; i < old.size; i++) {
    for (node *n = old.heads[i], *next; n; n = next) {
      next = n->next;
      push(t, n);
    }
  }
  free(old.heads);
}

void *sstperf_new(size_t capacity) {
  table *t = allocated(1, sizeof(table));
  t->size = capacity > 0 ? capacity : 1;
  t->heads = allocated(t->size, sizeof(node *));
  return t;
}

void sstperf_free(void *handle) {
  table *t = handle;
  for (size_t i = 0; i < t->size; i++) {
    for (node *n = t->heads[i], *next; n; n = next) {
      next = n->next;
      free(n);
    }
  }
  free(t->heads);
  free(t);
}

size_t sstperf_cost(void *t, uint64_t key) {
  size_t length = 0;
  for (const node *n = *head_of(t, key); n; n = n->next) length++;
  return length;
}

void sstperf_put(void *handle, const uint64_t *keys, const uint64_t *values, size_t n) {
  table *t = handle;
  for (size_t i = 0; i < n; i++) {
    node *entry = *link_to(t, keys[i]);
    if (!entry) {
      if (t->keys == t->size) double_heads(t);
      entry = malloc(sizeof(node));
      if (!entry) abort();
      entry->key = keys[i];
      push(t, entry);
      t->keys++;
    }
    entry->value = values[i];
  }
}

void sstperf_get(void *t, const uint64_t *keys, uint64_t *restrict values, bool *restrict found, size_t n) {
  for (size_t i = 0; i < n; i++) {
    const node *entry = *link_to(t, keys[i]);
    found[i] = entry != NULL;
    if (entry) values[i] = entry->value;
  }
}

size_t sstperf_delete(void *handle, const uint64_t *keys, size_t n) {
  table *t = handle;
  size_t present = 0;
  for (size_t i = 0; i < n; i++) {
    node **link = link_to(t, keys[i]), *entry = *link;
    if (!entry) continue;
    *link = entry->next;
    free(entry);
    present++;
  }
  t->keys -= present;
  return present;
}
