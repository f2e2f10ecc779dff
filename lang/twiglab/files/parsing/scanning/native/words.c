#include "words.h"

static uint64_t mixed(uint64_t hash, uint64_t more) {
    hash = (hash ^ more) * 0x9E3779B97F4A7C15u;
    return hash ^ hash >> 29;
}

/* The table's address is the seed, so that a file cannot be written to make its names collide. */
static uint64_t hash_of(const Words *words, int kind, const Byte *letters, size_t size) {
    uint64_t hash = mixed((uintptr_t)words, size * 8 + (size_t)kind), eight = 0;
    for (; size >= 8; size -= 8, letters += 8) {
        memcpy(&eight, letters, 8);
        hash = mixed(hash, eight);
    }
    for (eight = 0; size; size--) eight = eight << 8 | *letters++;
    return mixed(mixed(hash, eight), 0);
}

/* The slot that holds the word, or the empty one where it belongs. */
static int32_t *slot_of(const Words *words, uint64_t hash, int kind, const Byte *letters, size_t size) {
    int32_t *slots = ITEMS(words->slots, int32_t);
    size_t last = COUNT(words->slots, int32_t) - 1, place = hash & last;
    for (; slots[place]; place = (place + 1) & last) {
        const Word *word = word_at(words, slots[place] - 1);
        if (word->hash != hash || word->size != size || word->kind != kind) continue;
        if (!memcmp(words->letters.bytes + word->start, letters, size)) break;
    }
    return slots + place;
}

static bool double_slots(Words *words) {
    size_t size = words->slots.size ? words->slots.size * 2 : 64 * sizeof(int32_t);
    if (!buffer_reserve(&words->slots, size - words->slots.size)) return false;
    memset(words->slots.bytes, 0, words->slots.size = size);
    for (int32_t number = 0; number < words_count(words); number++) {
        const Word *word = word_at(words, number);
        *slot_of(words, word->hash, word->kind, letters_of(words, number), word->size) = number + 1;
    }
    return true;
}

int32_t words_find(const Words *words, int kind, const Byte *letters, size_t size) {
    if (!words->slots.size) return -1;
    return *slot_of(words, hash_of(words, kind, letters, size), kind, letters, size) - 1;
}

int32_t words_add(Words *words, int kind, const Byte *letters, size_t size) {
    if (COUNT(words->words, Word) * 2 >= COUNT(words->slots, int32_t) && !double_slots(words)) return -1;
    Word word = {words->letters.size, size, hash_of(words, kind, letters, size), kind};
    int32_t *slot = slot_of(words, word.hash, kind, letters, size);
    if (!*slot) {
        if (words_count(words) == INT32_MAX || !buffer_reserve(&words->letters, size + 1)) return -1;
        if (!buffer_add(&words->letters, letters, size) || !buffer_add(&words->words, &word, sizeof word)) return -1;
        *slot = words_count(words);
    }
    return *slot - 1;
}

void words_free(Words *words) {
    buffer_free(&words->words);
    buffer_free(&words->letters);
    buffer_free(&words->slots);
}
