#define _DEFAULT_SOURCE
#include "buffer.h"

#include <stdlib.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

/* Taking fresh memory in small pages costs as much as the scan itself. */
static void ask_for_huge_pages(const Buffer *buffer) {
#ifdef MADV_HUGEPAGE
    uintptr_t start = (uintptr_t)buffer->bytes, page = start & ~(uintptr_t)4095;
    if (buffer->capacity >= 4 << 20) madvise((void *)page, start - page + buffer->capacity, MADV_HUGEPAGE);
#else
    (void)buffer;
#endif
}

static bool resize(Buffer *buffer, size_t capacity) {
    Byte *bytes = realloc(buffer->bytes, capacity);
    if (!bytes) return false;
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}

bool buffer_grow(Buffer *buffer, size_t capacity) {
    size_t ample = buffer->capacity + buffer->capacity / 2 + 64;
    if (!(ample > capacity && resize(buffer, ample)) && !resize(buffer, capacity)) return false;
    ask_for_huge_pages(buffer);
    return true;
}

void buffer_trim(Buffer *buffer) {
    resize(buffer, buffer->size ? buffer->size : 1);
}

void buffer_free(Buffer *buffer) {
    free(buffer->bytes);
    *buffer = (Buffer){0};
}
