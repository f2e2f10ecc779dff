/* Reads start tags and end tags. */
#ifndef TWIGLAB_TAGS_H
#define TWIGLAB_TAGS_H

#include "values.h"

/* Reads `="value"`. */
static inline const Byte *read_value(Slice *slice, const Byte *from) {
    if (*(from = after_blanks(from)) != '=') return NULL;
    Byte quote = *(from = after_blanks(from + 1));
    if (quote == '"') from = copy_attribute_value(slice, from + 1, '"');
    else from = quote == '\'' ? copy_attribute_value(slice, from + 1, '\'') : NULL;
    return from && *from == quote ? from + 1 : NULL;
}

static inline bool is_xml_namespace(const Slice *slice, size_t start) {
    return slice->data.size - start == sizeof XML_NAMESPACE - 1 && STARTS_WITH(slice->data.bytes + start, XML_NAMESPACE);
}

/* Reads attributes and namespace declarations, and adds rows for the kinds among the bits of `wanted`.
 * Sets `is_mixed` if a declaration follows an attribute. */
static inline const Byte *read_attributes(Slice *slice, const Byte *from, int32_t name, int wanted, bool *is_mixed) {
    uint64_t tag = ++slice->tags;
    bool has_attribute = false;
    while (is_blank(*from) && is_in_name(*(from = after_blanks(from + 1)))) {
        int32_t previous = name;
        size_t start = slice->data.size;
        name = facts_of(slice, previous)->next_attribute;
        if (!(from = read_name(slice, from, ATTRIBUTE, &name)) || !(from = read_value(slice, from))) return NULL;
        facts_of(slice, previous)->next_attribute = name;
        NameFacts *facts = facts_of(slice, name);
        if (facts->last_tag == tag || (name == XML_PREFIX_NAME && !is_xml_namespace(slice, start))) return NULL;
        facts->last_tag = tag;
        *is_mixed |= has_attribute && facts->kind == NAMESPACE;
        has_attribute |= facts->kind == ATTRIBUTE;
        if (name == XML_PREFIX_NAME || !(wanted >> facts->kind & 1)) slice->data.size = start;
        else if (!add_row(slice, name, start)) return NULL;
    }
    return from;
}

/* An element's declarations come before its attributes, so a tag that mixes them is read again for each kind. */
static inline const Byte *read_in_row_order(Slice *slice, const Byte *from, int32_t element) {
    size_t rows = slice->rows.size, data = slice->data.size;
    bool is_mixed = false;
    const Byte *end = read_attributes(slice, from, element, 1 << NAMESPACE | 1 << ATTRIBUTE, &is_mixed);
    if (!end || !is_mixed) return end;
    slice->rows.size = rows, slice->data.size = data;
    if (!make_room(slice, (size_t)(end - from))) return NULL;
    for (int kind = NAMESPACE; end && kind >= ATTRIBUTE; kind--) {
        end = read_attributes(slice, from, element, 1 << kind, &is_mixed);
    }
    return end;
}

/* Where the guess for the next element's name is kept. A new name may move it. */
static inline int32_t *next_element(const Slice *slice) {
    NameFacts *last = facts_of(slice, slice->last_element);
    return slice->has_ended ? &last->next_sibling : &last->next_child;
}

static inline const Byte *read_start_tag(Slice *slice, const Byte *from) {
    int32_t name = *next_element(slice);
    if (!(from = read_name(slice, from + 1, ELEMENT, &name)) || !add_row(slice, name, slice->data.size)) return NULL;
    *next_element(slice) = name;
    slice->last_element = name;
    slice->depth++;
    if (is_blank(*from) && !(from = read_in_row_order(slice, from, name))) return NULL;
    if ((slice->has_ended = STARTS_WITH(from, "/>"))) {
        slice->depth--;
        return from + 2;
    }
    return *from == '>' && (buffer_add(&slice->open, &name, sizeof name) || out_of_memory(slice)) ? from + 1 : NULL;
}

static inline const Byte *read_end_tag(Slice *slice, const Byte *from) {
    int32_t name = NO_NAME;
    from += 2;
    if (slice->open.size > slice->floor) {
        slice->open.size -= sizeof name;
        name = ITEMS(slice->open, int32_t)[COUNT(slice->open, int32_t)];
        if (!is_at(slice, name, from)) return NULL;
        from += facts_of(slice, name)->size;
    } else {
        if (slice->nesting || !(from = read_name(slice, from, ELEMENT, &name))) return NULL;
        if (!buffer_add(&slice->closed, &name, sizeof name) && !out_of_memory(slice)) return NULL;
    }
    slice->depth--;
    slice->last_element = name, slice->has_ended = true;
    return *(from = after_blanks(from)) == '>' ? from + 1 : NULL;
}

#endif
