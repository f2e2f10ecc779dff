/* Copies characters to a slice's data, checking each and replacing references. */
#ifndef TWIGLAB_VALUES_H
#define TWIGLAB_VALUES_H

#include "blocks.h"
#include "rows.h"

#define MOST_NESTING 8 /* of entities. It also ends one that holds itself */
#define ENTITY_GRACE 20000 /* what a slice may spend on entities, besides their `growth` */
#define ENTITY_COST 20 /* of a reference, besides its text */

/* Copying checks no bounds, since no value is longer than what it is read from. So whatever is to be read, the input
 * or an entity or a tag for the second time, must first be given room here. */
static inline bool make_room(Slice *slice, size_t more) {
    slice->most_data += more;
    return buffer_reserve(&slice->data, slice->most_data + PADDING - slice->data.size) || out_of_memory(slice);
}

/* Copies up to one of the stops, the end, or a byte that is no character. A line end becomes a line feed, and in an
 * attribute every blank becomes a space. It is never NULL. */
static inline const Byte *copy_characters(Slice *slice, const Byte *from, char stop1, char stop2, char stop3,
                                          bool is_attribute) {
    Byte *to = slice->data.bytes + slice->data.size;
    for (;;) {
        unsigned size = plain_prefix(from, stop1, stop2, stop3, !is_attribute);
        memcpy(to, from, BLOCK);
        if (size == BLOCK) {
            from += BLOCK, to += BLOCK;
            continue;
        }
        from += size, to += size;
        if (*from >= ' ' && *from < 0x80) break;
        if (is_blank(*from)) {
            *to++ = is_attribute ? ' ' : '\n';
            from += from[0] == '\r' && from[1] == '\n' ? 2 : 1;
            continue;
        }
        const Byte *first = from;
        for (; *from >= 0x80 && (size = wide_character_size(from)); from += size, to += size) memcpy(to, from, 4);
        if (from == first) break;
    }
    slice->data.size = (size_t)(to - slice->data.bytes);
    return from;
}

static inline const Byte *copy_byte(Slice *slice, const Byte *from) {
    slice->data.bytes[slice->data.size++] = *from;
    return from + 1;
}

/* Copies a reference that stands for one character. NULL only means that it is no such reference. */
static inline const Byte *copy_reference(Slice *slice, const Byte *from) {
    uint32_t code;
    from = from[1] == '#' ? read_character_reference(from, &code) : read_predefined_entity(from, &code);
    if (from) slice->data.size = (size_t)(write_utf8(slice->data.bytes + slice->data.size, code) - slice->data.bytes);
    return from;
}

/* Reads a reference to an entity of the DTD, and makes room for its text. The caller ends with `nesting--`. */
static inline const Byte *enter_entity(Slice *slice, const Byte *from, Input *text) {
    const Byte *end = after_name(++from);
    const Input *found = *end == ';' ? entities_find(slice->entities, from, (size_t)(end - from)) : NULL;
    if (!slice->nesting) slice->allowed = slice->entities->growth * (size_t)(from - slice->start) + ENTITY_GRACE;
    if (!found || ++slice->nesting > MOST_NESTING) return NULL;
    size_t size = (size_t)(found->end - found->start);
    if ((slice->spent += size + ENTITY_COST) > slice->allowed) return NULL;
    *text = *found;
    return make_room(slice, size) ? end + 1 : NULL;
}

static const Byte *copy_entity_in_attribute(Slice *slice, const Byte *from);

/* Copies an attribute's value up to its quote, or up to whatever may not stand in it. */
static inline const Byte *copy_attribute_value(Slice *slice, const Byte *from, char quote) {
    while (from && *(from = copy_characters(slice, from, quote, '&', '<', true)) == '&') {
        const Byte *after = copy_reference(slice, from);
        from = after ? after : copy_entity_in_attribute(slice, from);
    }
    return from;
}

static const Byte *copy_entity_in_attribute(Slice *slice, const Byte *from) {
    Input text;
    if (!(from = enter_entity(slice, from, &text))) return NULL;
    if (copy_attribute_value(slice, text.start, '<') != text.end) return NULL;
    slice->nesting--;
    return from;
}

/* Copies what a comment, an instruction or a CDATA section holds, and passes its closer. */
static inline const Byte *copy_through(Slice *slice, const Byte *from, const Byte *end, const char *closer) {
    size_t start = slice->data.size, size = strlen(closer);
    for (;; from = copy_byte(slice, from)) {
        from = copy_characters(slice, from, *closer, *closer, *closer, false);
        if (*from != (Byte)*closer) break;
        if (!memcmp(from, closer, size)) return from + size;
    }
    if (from == end && !slice->nesting) slice->outcome = UNFINISHED;
    slice->data.size = start;
    return NULL;
}

#endif
