/* The general entities of a DTD, with the replacement texts that lxml found for them. */
#ifndef TWIGLAB_ENTITIES_H
#define TWIGLAB_ENTITIES_H

#include "words.h"

typedef struct {
    const Byte *start, *end; /* PADDING zero bytes follow */
} Input;

typedef struct {
    Words names;
    Buffer texts; /* an Input for each name */
    size_t growth; /* they may cost this many times the input so far */
} Entities;

/* The text is not copied. */
static inline bool entities_add(Entities *entities, const Byte *name, size_t size, Input text) {
    return words_add(&entities->names, TEXT, name, size) >= 0 && buffer_add(&entities->texts, &text, sizeof text);
}

static inline const Input *entities_find(const Entities *entities, const Byte *name, size_t size) {
    int32_t number = words_find(&entities->names, TEXT, name, size);
    return number < 0 ? NULL : ITEMS(entities->texts, Input) + number;
}

static inline void entities_free(Entities *entities) {
    words_free(&entities->names);
    buffer_free(&entities->texts);
}

#endif
