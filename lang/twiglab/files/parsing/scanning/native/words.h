/* Numbers distinct words, in order of first appearance. A word is some bytes and a kind. */
#ifndef TWIGLAB_WORDS_H
#define TWIGLAB_WORDS_H

#include "buffer.h"

/* As in nodes/kinds.py. */
enum { DOCUMENT, ELEMENT, TEXT, COMMENT, INSTRUCTION, ATTRIBUTE, NAMESPACE };
#define XML_NAMESPACE "http://www.w3.org/XML/1998/namespace"

typedef struct {
    size_t start, size; /* in `letters` */
    uint64_t hash;
    int kind;
} Word;

typedef struct {
    Buffer words, letters;
    Buffer slots; /* a hash table of int32_t: a word's number plus 1, or 0 */
} Words;

/* The word's number, or -1 if it is not there. */
int32_t words_find(const Words *words, int kind, const Byte *letters, size_t size);
/* The word's number, new if need be, or -1 when memory runs out. */
int32_t words_add(Words *words, int kind, const Byte *letters, size_t size);
void words_free(Words *words);

static inline int32_t words_count(const Words *words) {
    return (int32_t)COUNT(words->words, Word);
}

static inline const Word *word_at(const Words *words, int32_t number) {
    return ITEMS(words->words, Word) + number;
}

static inline const Byte *letters_of(const Words *words, int32_t number) {
    return words->letters.bytes + word_at(words, number)->start;
}

#endif
