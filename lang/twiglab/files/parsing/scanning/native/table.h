/* The columns of a node table, which grow by whole slices. Its names still stand as they were written. */
#ifndef TWIGLAB_TABLE_H
#define TWIGLAB_TABLE_H

#include "slice.h"

typedef struct {
    Words names;
    Buffer name, depth; /* int32_t by row */
    Buffer start;       /* int64_t by row: where its value starts in `data` */
    Buffer data;
    Buffer open;        /* int32_t: the names of the open elements */
    int32_t roots;      /* elements at the top of the current document */
} Table;

/* A hint, which saves moving the columns as they grow. Memory that is never written costs nothing. */
void table_expect(Table *table, size_t input_size);
bool table_start_document(Table *table);
/* The slice must start where the one before it ended. Gives FINISHED, GIVEN_UP or OUT_OF_MEMORY. */
Outcome table_add(Table *table, Slice *slice);
bool table_is_whole(const Table *table);
/* Ends `start` with the end of the last value. */
bool table_finish(Table *table);
void table_free(Table *table);

#endif
