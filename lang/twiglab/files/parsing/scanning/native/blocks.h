/* Looks at 16 bytes at once, with SSE2, with NEON, or in plain C. Define TWIGLAB_PORTABLE for the last. */
#ifndef TWIGLAB_BLOCKS_H
#define TWIGLAB_BLOCKS_H

#include "buffer.h"

#define BLOCK 16

/* plain_prefix counts the bytes at the start of a block that can be copied as they are: printable ASCII apart from
 * the three `stops`, and tabs and line feeds too if `keeps_blanks`. */

#if !defined(TWIGLAB_PORTABLE) && (defined(__SSE2__) || defined(_M_X64))
#define INSTRUCTIONS "SSE2"
#include <emmintrin.h>

#ifdef _MSC_VER
#include <intrin.h>
static inline unsigned lowest_bit(unsigned bits) {
    unsigned long place;
    _BitScanForward(&place, bits);
    return place;
}
#else
#define lowest_bit(bits) ((unsigned)__builtin_ctz(bits))
#endif

static inline __m128i equal_to(__m128i block, char byte) {
    return _mm_cmpeq_epi8(block, _mm_set1_epi8(byte));
}

static inline unsigned plain_prefix(const Byte *bytes, char stop1, char stop2, char stop3, bool keeps_blanks) {
    __m128i block = _mm_loadu_si128((const void *)bytes);
    __m128i odd = _mm_cmplt_epi8(block, _mm_set1_epi8(' ')); /* signed, so it also finds what is not ASCII */
    if (keeps_blanks) odd = _mm_andnot_si128(_mm_or_si128(equal_to(block, '\n'), equal_to(block, '\t')), odd);
    __m128i stops = _mm_or_si128(_mm_or_si128(equal_to(block, stop1), equal_to(block, stop2)), equal_to(block, stop3));
    return lowest_bit((unsigned)_mm_movemask_epi8(_mm_or_si128(odd, stops)) | 1u << BLOCK);
}

#elif !defined(TWIGLAB_PORTABLE) && defined(__AARCH64EL__)
#define INSTRUCTIONS "NEON"
#include <arm_neon.h>

static inline uint8x16_t equal_to(uint8x16_t block, char byte) {
    return vceqq_u8(block, vdupq_n_u8((Byte)byte));
}

static inline unsigned plain_prefix(const Byte *bytes, char stop1, char stop2, char stop3, bool keeps_blanks) {
    uint8x16_t block = vld1q_u8(bytes);
    uint8x16_t odd = vcltq_s8(vreinterpretq_s8_u8(block), vdupq_n_s8(' ')); /* signed, as above */
    if (keeps_blanks) odd = vbicq_u8(odd, vorrq_u8(equal_to(block, '\n'), equal_to(block, '\t')));
    uint8x16_t stops = vorrq_u8(vorrq_u8(equal_to(block, stop1), equal_to(block, stop2)), equal_to(block, stop3));
    uint8x8_t four_bits_each = vshrn_n_u16(vreinterpretq_u16_u8(vorrq_u8(odd, stops)), 4);
    uint64_t bits = vget_lane_u64(vreinterpret_u64_u8(four_bits_each), 0);
    return bits ? (unsigned)__builtin_ctzll(bits) / 4 : BLOCK;
}

#else
#define INSTRUCTIONS "portable"

static inline unsigned plain_prefix(const Byte *bytes, char stop1, char stop2, char stop3, bool keeps_blanks) {
    unsigned count = 0;
    for (; count < BLOCK; count++) {
        Byte byte = bytes[count];
        if (byte == (Byte)stop1 || byte == (Byte)stop2 || byte == (Byte)stop3 || byte >= 0x80) break;
        if (byte < ' ' && !(keeps_blanks && (byte == '\n' || byte == '\t'))) break;
    }
    return count;
}

#endif
#endif
