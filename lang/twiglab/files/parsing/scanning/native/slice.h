/* The rows of a stretch of a document that starts and ends between two pieces of markup.
 *
 * A slice is scanned with no knowledge of what came before it, so that many can be scanned at once. Its depths are
 * relative, and its names stand as they were written. table.c makes the checks that need the rest of the document.
 */
#ifndef TWIGLAB_SLICE_H
#define TWIGLAB_SLICE_H

#include "entities.h"

typedef enum {
    FINISHED,
    UNFINISHED,    /* it ends within a comment, an instruction or a CDATA section */
    GIVEN_UP,      /* it is not well-formed, or it is so unusual that lxml must decide */
    OUT_OF_MEMORY,
} Outcome;

typedef struct {
    int32_t name, depth;
    uint32_t start; /* of its value in `data`, which ends where the next row's starts */
} Row;

/* What a slice remembers of each of its names. */
typedef struct {
    Byte head[16], head_mask[16]; /* its first bytes, to compare in one go */
    uint32_t size;
    int32_t kind;
    int32_t next_attribute, next_child, next_sibling; /* the names that came after it last time */
    int32_t in_table;                                 /* its number in the table, or -1 */
    uint64_t last_tag;                                /* the tag in which it last stood as an attribute */
} NameFacts;

/* The names that every slice starts with. The first is the guess that is never right. */
enum { NO_NAME, TEXT_NAME, COMMENT_NAME, XML_PREFIX_NAME };

typedef struct {
    /* These last from one scan to the next, so a slice serves one table only. */
    const Entities *entities;
    Words names;
    Buffer facts; /* a NameFacts for each name */
    uint64_t tags;

    Buffer rows, data;
    Buffer open;           /* int32_t: the names of the elements that it leaves open */
    Buffer closed;         /* int32_t: the names in the end tags of elements that started before it */
    int32_t depth;         /* of the next row, where the slice's start has 0 */
    int32_t escape_depth;  /* the least depth of a reference or a CDATA section: these must be within the root */
    size_t scanned;        /* bytes of the input that the rows stand for */
    Outcome outcome;

    /* These serve only during a scan. */
    int32_t last_element;
    bool has_ended;        /* whether the last tag ended `last_element` */
    size_t most_data;      /* that there is room for */
    const Byte *start;     /* of the input */
    size_t spent, allowed; /* on entities so far, as lxml counts */
    size_t floor;          /* bytes of `open` that the entity being read may not close */
    int nesting;           /* of entities */
} Slice;

#define MOST_SLICE_BYTES 300000000 /* well within lxml's limits on one text, and with entities within 32 bits */

bool slice_start(Slice *slice, const Entities *entities);
void slice_scan(Slice *slice, Input input);
void slice_free(Slice *slice);

#endif
