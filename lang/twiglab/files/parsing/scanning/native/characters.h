/* XML's characters, and the references that stand for one. Reading stops at a zero byte, so the padding bounds it. */
#ifndef TWIGLAB_CHARACTERS_H
#define TWIGLAB_CHARACTERS_H

#include "buffer.h"

#define STARTS_WITH(bytes, literal) (!memcmp(bytes, literal, sizeof literal - 1))

static inline bool is_blank(Byte byte) {
    return byte == ' ' || byte == '\n' || byte == '\t' || byte == '\r';
}

static inline const Byte *after_blanks(const Byte *from) {
    while (is_blank(*from)) from++;
    return from;
}

/* Whether a name may hold the byte. names.py checks each distinct name in full. */
static inline bool is_in_name(Byte byte) {
    static const uint64_t bits[] = {0x07FF600000000000u /* - . 0-9 : */, 0x07FFFFFE87FFFFFEu /* A-Z _ a-z */,
                                    UINT64_MAX, UINT64_MAX};
    return bits[byte >> 6] >> (byte & 63) & 1;
}

static inline const Byte *after_name(const Byte *from) {
    while (is_in_name(*from)) from++;
    return from;
}

static inline bool is_character(uint32_t code) {
    if (code < ' ') return is_blank((Byte)code);
    return code < 0xD800 || (code >= 0xE000 && code <= 0xFFFD) || (code >= 0x10000 && code <= 0x10FFFF);
}

/* The bytes in a character that is not ASCII, or 0 if they are no shortest UTF-8 or XML forbids it. */
static inline unsigned wide_character_size(const Byte *from) {
    uint32_t second = from[1] ^ 0x80u, third = from[2] ^ 0x80u, fourth = from[3] ^ 0x80u, code;
    if (from[0] < 0xE0) return from[0] >= 0xC2 && second < 64 ? 2 : 0;
    if (from[0] < 0xF0) {
        code = (from[0] & 15u) << 12 | second << 6 | third;
        return (second | third) < 64 && code >= 0x800 && is_character(code) ? 3 : 0;
    }
    code = (from[0] & 15u) << 18 | second << 12 | third << 6 | fourth;
    return (second | third | fourth) < 64 && code >= 0x10000 && is_character(code) ? 4 : 0;
}

static inline Byte *write_utf8(Byte *to, uint32_t code) {
    static const Byte marks[] = {0, 0xC0, 0xE0, 0xF0};
    int following = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *to++ = (Byte)(marks[following] | code >> 6 * following);
    while (following--) *to++ = (Byte)(0x80 | (code >> 6 * following & 63));
    return to;
}

static inline uint32_t digit_value(Byte byte) {
    if (byte >= '0' && byte <= '9') return byte - (uint32_t)'0';
    byte |= 0x20;
    return byte >= 'a' && byte <= 'f' ? byte - (uint32_t)'a' + 10 : UINT32_MAX;
}

/* Reads `&#65;` or `&#x41;`. Gives what follows, or NULL. */
static inline const Byte *read_character_reference(const Byte *from, uint32_t *code) {
    uint32_t base = from[2] == 'x' ? 16 : 10;
    from += base == 16 ? 3 : 2;
    *code = 0;
    for (int digits = 0; digits < 8 && digit_value(*from) < base; digits++) *code = *code * base + digit_value(*from++);
    return *from == ';' && is_character(*code) ? from + 1 : NULL;
}

/* Reads one of the five entities that need no DTD. Gives what follows, or NULL. */
static inline const Byte *read_predefined_entity(const Byte *from, uint32_t *code) {
    if (STARTS_WITH(from, "&lt;")) return *code = '<', from + 4;
    if (STARTS_WITH(from, "&gt;")) return *code = '>', from + 4;
    if (STARTS_WITH(from, "&amp;")) return *code = '&', from + 5;
    if (STARTS_WITH(from, "&quot;")) return *code = '"', from + 6;
    if (STARTS_WITH(from, "&apos;")) return *code = '\'', from + 6;
    return NULL;
}

#endif
