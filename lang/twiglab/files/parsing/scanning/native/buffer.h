/* Memory that grows. */
#ifndef TWIGLAB_BUFFER_H
#define TWIGLAB_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Zero bytes that follow every input, and spare bytes after every output, so that 16 can be moved at a time. */
#define PADDING 16

typedef unsigned char Byte;

typedef struct {
    Byte *bytes;
    size_t size, capacity;
} Buffer;

#define ITEMS(buffer, type) ((type *)(void *)(buffer).bytes)
#define COUNT(buffer, type) ((buffer).size / sizeof(type))

bool buffer_grow(Buffer *buffer, size_t capacity);
void buffer_trim(Buffer *buffer);
void buffer_free(Buffer *buffer);

/* Makes room for `more` bytes. Like every function here that allocates, it is false when memory runs out. */
static inline bool buffer_reserve(Buffer *buffer, size_t more) {
    return buffer->capacity - buffer->size >= more || buffer_grow(buffer, buffer->size + more);
}

static inline bool buffer_add(Buffer *buffer, const void *bytes, size_t size) {
    if (!buffer_reserve(buffer, size)) return false;
    if (size) memcpy(buffer->bytes + buffer->size, bytes, size);
    buffer->size += size;
    return true;
}

#endif
