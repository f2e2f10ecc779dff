#include "buffer.h"

#include <stdlib.h>

/* Huge pages are not asked for. They are quicker where memory is at hand, but a virtual machine that has given its
 * free memory back to the host takes several times as long to supply them. */
static bool resize(Buffer *buffer, size_t capacity) {
    Byte *bytes = realloc(buffer->bytes, capacity);
    if (!bytes) return false;
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}

bool buffer_grow(Buffer *buffer, size_t capacity) {
    size_t ample = buffer->capacity + buffer->capacity / 2 + 64;
    return (ample > capacity && resize(buffer, ample)) || resize(buffer, capacity);
}

void buffer_trim(Buffer *buffer) {
    resize(buffer, buffer->size ? buffer->size : 1);
}

void buffer_free(Buffer *buffer) {
    free(buffer->bytes);
    *buffer = (Buffer){0};
}
