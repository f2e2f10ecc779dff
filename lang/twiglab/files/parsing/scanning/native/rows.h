/* Names and rows, as the scan of a slice adds them.
 *
 * Here and in values.h and slice.c, a function that reads takes its first byte and gives the byte after its last.
 * NULL ends the scan, as GIVEN_UP unless `outcome` is set to something else.
 */
#ifndef TWIGLAB_ROWS_H
#define TWIGLAB_ROWS_H

#include "characters.h"
#include "slice.h"

#define MOST_NAME_BYTES 40000 /* within lxml's limit */

static inline bool out_of_memory(Slice *slice) {
    slice->outcome = OUT_OF_MEMORY;
    return false;
}

static inline NameFacts *facts_of(const Slice *slice, int32_t name) {
    return ITEMS(slice->facts, NameFacts) + name;
}

/* The name's number, or -1. */
static inline int32_t number_name(Slice *slice, int kind, const Byte *letters, size_t size) {
    int32_t name = words_add(&slice->names, kind, letters, size);
    if (name >= 0 && (size_t)name < COUNT(slice->facts, NameFacts)) return name;
    NameFacts facts = {.size = (uint32_t)size, .kind = kind, .in_table = -1};
    size_t head = size < sizeof facts.head ? size : sizeof facts.head;
    memcpy(facts.head, letters, head);
    memset(facts.head_mask, 0xFF, head);
    return (name >= 0 && buffer_add(&slice->facts, &facts, sizeof facts)) || out_of_memory(slice) ? name : -1;
}

static inline uint64_t eight_at(const Byte *bytes) {
    uint64_t eight;
    memcpy(&eight, bytes, 8);
    return eight;
}

/* Whether the name stands at `from`, whole. */
static inline bool is_at(const Slice *slice, int32_t name, const Byte *from) {
    const NameFacts *facts = facts_of(slice, name);
    uint64_t differing = (eight_at(from) & eight_at(facts->head_mask)) ^ eight_at(facts->head);
    differing |= (eight_at(from + 8) & eight_at(facts->head_mask + 8)) ^ eight_at(facts->head + 8);
    if (differing) return false;
    if (facts->size <= sizeof facts->head) return !is_in_name(from[facts->size]);
    return (size_t)(after_name(from) - from) == facts->size && !memcmp(from, letters_of(&slice->names, name), facts->size);
}

/* Reads a name, which is most often the guess that `name` holds. A namespace declaration reads as an ATTRIBUTE. */
static inline const Byte *read_name(Slice *slice, const Byte *from, int kind, int32_t *name) {
    if (*name != NO_NAME && is_at(slice, *name, from)) return from + facts_of(slice, *name)->size;
    size_t size = (size_t)(after_name(from) - from);
    if (!size || size > MOST_NAME_BYTES) return NULL;
    if (kind == ATTRIBUTE && STARTS_WITH(from, "xmlns") && (size == 5 || from[5] == ':')) kind = NAMESPACE;
    return (*name = number_name(slice, kind, from, size)) < 0 ? NULL : from + size;
}

/* Adds a row whose value is the data from `start` on. */
static inline bool add_row(Slice *slice, int32_t name, size_t start) {
    if (!buffer_reserve(&slice->rows, sizeof(Row))) return out_of_memory(slice);
    *(Row *)(void *)(slice->rows.bytes + slice->rows.size) = (Row){name, slice->depth, (uint32_t)start};
    slice->rows.size += sizeof(Row);
    return true;
}

/* Text joins the text before it, and there is no empty text. */
static inline bool add_text(Slice *slice, size_t start) {
    if (slice->data.size == start) return true;
    const Row *last = slice->rows.size ? (const Row *)(const void *)(slice->rows.bytes + slice->rows.size) - 1 : NULL;
    return (last && last->name == TEXT_NAME && last->depth == slice->depth) || add_row(slice, TEXT_NAME, start);
}

#endif
