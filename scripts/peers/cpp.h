#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Peer Peer;

Peer* peer_new(const char* name, size_t capacity);
void peer_free(Peer* peer);
void peer_put(Peer* peer, const uint64_t* keys, const uint64_t* values, size_t n);
void peer_get(const Peer* peer, const uint64_t* keys, uint64_t* values, bool* found, size_t n);
size_t peer_heap_bytes(void);

#ifdef __cplusplus
}
#endif
