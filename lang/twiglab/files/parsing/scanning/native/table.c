#include "table.h"

#include "rows.h"

#define MOST_DEPTH 2040 /* lxml stops at 2048 */
#define BYTES_PER_ROW 8 /* few documents have fewer */

static bool reserve(Table *table, size_t rows, size_t data) {
    return buffer_reserve(&table->name, rows * sizeof(int32_t)) && buffer_reserve(&table->depth, rows * sizeof(int32_t))
           && buffer_reserve(&table->start, rows * sizeof(int64_t)) && buffer_reserve(&table->data, data);
}

static void count_rows(Table *table, size_t rows) {
    table->name.size = table->depth.size = rows * sizeof(int32_t);
    table->start.size = rows * sizeof(int64_t);
}

/* The table's number for a name of the slice, or -1 when memory runs out. */
static inline int32_t number_in(Table *table, Slice *slice, int32_t name) {
    NameFacts *facts = facts_of(slice, name);
    if (facts->in_table < 0) {
        facts->in_table = words_add(&table->names, facts->kind, letters_of(&slice->names, name), facts->size);
    }
    return facts->in_table;
}

static size_t start_of(const Slice *slice, size_t row) {
    return row < COUNT(slice->rows, Row) ? ITEMS(slice->rows, Row)[row].start : slice->data.size;
}

/* Whether a row of the slice is text that goes on from the table's last row. */
static bool continues_text(const Table *table, Row row, int32_t base) {
    size_t last = COUNT(table->name, int32_t) - 1;
    return row.name == TEXT_NAME && ITEMS(table->depth, int32_t)[last] == base + row.depth
           && word_at(&table->names, ITEMS(table->name, int32_t)[last])->kind == TEXT;
}

/* Copies the rows from `*next` up to a text outside the root, or to the last. `base` is the depth of the slice. */
static Outcome copy_rows(Table *table, Slice *slice, size_t *next, int32_t base) {
    const Row *rows = ITEMS(slice->rows, Row);
    int32_t *name = ITEMS(table->name, int32_t), *depth = ITEMS(table->depth, int32_t);
    int64_t *start = ITEMS(table->start, int64_t);
    size_t from = *next, count = COUNT(slice->rows, Row), to = COUNT(table->name, int32_t), first = rows[from].start;
    int64_t shift = (int64_t)table->data.size - (int64_t)first;
    for (from += continues_text(table, rows[from], base); from < count; from++, to++) {
        Row row = rows[from];
        depth[to] = base + row.depth;
        if (depth[to] > MOST_DEPTH) return GIVEN_UP;
        if (depth[to] == 1) {
            if (row.name == TEXT_NAME) break;
            table->roots += facts_of(slice, row.name)->kind == ELEMENT;
        }
        if ((name[to] = number_in(table, slice, row.name)) < 0) return OUT_OF_MEMORY;
        start[to] = shift + row.start;
    }
    count_rows(table, to);
    *next = from;
    return buffer_add(&table->data, slice->data.bytes + first, start_of(slice, from) - first) ? FINISHED : OUT_OF_MEMORY;
}

static bool is_all_blanks(const Slice *slice, size_t row) {
    for (size_t place = start_of(slice, row), end = start_of(slice, row + 1); place < end; place++) {
        if (!is_blank(slice->data.bytes[place])) return false;
    }
    return true;
}

/* Whether the slice's spare end tags are those of the innermost open elements. If so, these are now closed. */
static bool close_elements(Table *table, Slice *slice) {
    if (slice->closed.size > table->open.size) return false;
    for (size_t place = 0; place < COUNT(slice->closed, int32_t); place++) {
        int32_t name = ITEMS(slice->closed, int32_t)[place];
        table->open.size -= sizeof name;
        int32_t open = ITEMS(table->open, int32_t)[COUNT(table->open, int32_t)];
        if (open != words_find(&table->names, ELEMENT, letters_of(&slice->names, name), facts_of(slice, name)->size)) {
            return false;
        }
    }
    return true;
}

static bool open_elements(Table *table, const Slice *slice) {
    for (size_t place = 0; place < COUNT(slice->open, int32_t); place++) {
        int32_t name = facts_of(slice, ITEMS(slice->open, int32_t)[place])->in_table;
        if (!buffer_add(&table->open, &name, sizeof name)) return false;
    }
    return true;
}

Outcome table_add(Table *table, Slice *slice) {
    if (slice->outcome != FINISHED && slice->outcome != UNFINISHED) return slice->outcome;
    int32_t base = (int32_t)COUNT(table->open, int32_t) + 1;
    size_t count = COUNT(slice->rows, Row);
    if (!close_elements(table, slice) || slice->escape_depth <= 1 - base) return GIVEN_UP;
    if (COUNT(table->name, int32_t) + count >= INT32_MAX || !reserve(table, count, 0)) return OUT_OF_MEMORY;
    for (size_t next = 0; next < count; next++) {
        Outcome outcome = copy_rows(table, slice, &next, base);
        if (outcome != FINISHED) return outcome;
        if (table->roots > 1 || (next < count && !is_all_blanks(slice, next))) return GIVEN_UP;
    }
    return open_elements(table, slice) ? FINISHED : OUT_OF_MEMORY;
}

void table_expect(Table *table, size_t input_size) {
    reserve(table, input_size / BYTES_PER_ROW, input_size);
}

bool table_start_document(Table *table) {
    int32_t name = words_add(&table->names, DOCUMENT, (const Byte *)"", 0), depth = 0;
    int64_t start = (int64_t)table->data.size;
    table->roots = 0;
    return name >= 0 && buffer_add(&table->name, &name, sizeof name) && buffer_add(&table->depth, &depth, sizeof depth)
           && buffer_add(&table->start, &start, sizeof start);
}

bool table_is_whole(const Table *table) {
    return table->roots == 1 && !table->open.size;
}

bool table_finish(Table *table) {
    int64_t end = (int64_t)table->data.size;
    return buffer_add(&table->start, &end, sizeof end);
}

void table_free(Table *table) {
    words_free(&table->names);
    Buffer *buffers[] = {&table->name, &table->depth, &table->start, &table->data, &table->open};
    for (size_t place = 0; place < sizeof buffers / sizeof *buffers; place++) buffer_free(buffers[place]);
}
