/* Reads content: text, and the markup between. */
#include "tags.h"

static const Byte *read_content(Slice *slice, Input input);

static void note_escape(Slice *slice) {
    if (slice->depth < slice->escape_depth) slice->escape_depth = slice->depth;
}

static const Byte *read_comment(Slice *slice, const Byte *from, const Byte *end) {
    size_t start = slice->data.size;
    if (!(from = copy_through(slice, from + strlen("<!--"), end, "--"))) return NULL;
    return *from == '>' && add_row(slice, COMMENT_NAME, start) ? from + 1 : NULL;
}

static const Byte *read_instruction(Slice *slice, const Byte *from, const Byte *end) {
    size_t start = slice->data.size;
    int32_t name = NO_NAME;
    if (!(from = read_name(slice, from + strlen("<?"), INSTRUCTION, &name))) return NULL;
    if (!is_blank(*from) && !STARTS_WITH(from, "?>")) return NULL;
    if (!(from = copy_through(slice, after_blanks(from), end, "?>"))) return NULL;
    return add_row(slice, name, start) ? from : NULL;
}

static const Byte *read_cdata(Slice *slice, const Byte *from, const Byte *end) {
    size_t start = slice->data.size;
    note_escape(slice);
    from = copy_through(slice, from + strlen("<![CDATA["), end, "]]>");
    return from && add_text(slice, start) ? from : NULL;
}

static inline const Byte *read_markup(Slice *slice, const Byte *from, const Byte *end) {
    if (from[1] == '/') return read_end_tag(slice, from);
    if (from[1] != '!' && from[1] != '?') return read_start_tag(slice, from);
    const Byte *after = from[1] == '?'                   ? read_instruction(slice, from, end)
                        : STARTS_WITH(from, "<!--")      ? read_comment(slice, from, end)
                        : STARTS_WITH(from, "<![CDATA[") ? read_cdata(slice, from, end)
                                                         : NULL;
    if (slice->outcome == UNFINISHED) slice->scanned -= (size_t)(end - from);
    return after;
}

/* An entity's text is content that closes what it opens, and nothing else. */
static const Byte *read_entity(Slice *slice, const Byte *from) {
    Input text;
    size_t floor = slice->floor;
    slice->floor = slice->open.size;
    note_escape(slice);
    if (!(from = enter_entity(slice, from, &text)) || !read_content(slice, text)) return NULL;
    if (slice->open.size != slice->floor) return NULL;
    slice->floor = floor;
    slice->nesting--;
    return from;
}

/* Reads up to markup, an entity of the DTD, the end, or whatever may not stand in text. */
static inline const Byte *read_text(Slice *slice, const Byte *from) {
    size_t start = slice->data.size;
    while (*(from = copy_characters(slice, from, '<', '&', ']', false)) != '<') {
        const Byte *after = NULL;
        if (*from == '&' && (after = copy_reference(slice, from))) note_escape(slice);
        if (*from == ']' && !STARTS_WITH(from, "]]>")) after = copy_byte(slice, from);
        if (!after) break;
        from = after;
    }
    return add_text(slice, start) ? from : NULL;
}

static const Byte *read_content(Slice *slice, Input input) {
    const Byte *from = input.start;
    while (from) {
        if (*from != '<' && !(from = read_text(slice, from))) break;
        if (*from == '<') from = read_markup(slice, from, input.end);
        else if (*from == '&') from = read_entity(slice, from);
        else return from == input.end ? from : NULL;
    }
    return NULL;
}

static bool add_fixed_name(Slice *slice, int kind, const char *letters) {
    return number_name(slice, kind, (const Byte *)letters, strlen(letters)) >= 0;
}

bool slice_start(Slice *slice, const Entities *entities) {
    *slice = (Slice){.entities = entities, .outcome = GIVEN_UP};
    return add_fixed_name(slice, DOCUMENT, "") && add_fixed_name(slice, TEXT, "") && add_fixed_name(slice, COMMENT, "")
           && add_fixed_name(slice, NAMESPACE, "xmlns:xml");
}

void slice_scan(Slice *slice, Input input) {
    size_t size = (size_t)(input.end - input.start);
    slice->rows.size = slice->data.size = slice->open.size = slice->closed.size = slice->floor = 0;
    slice->depth = slice->nesting = 0;
    slice->escape_depth = INT32_MAX;
    slice->scanned = size;
    slice->start = input.start;
    slice->spent = slice->most_data = 0;
    slice->outcome = GIVEN_UP;
    if (size <= MOST_SLICE_BYTES && make_room(slice, size) && read_content(slice, input)) slice->outcome = FINISHED;
}

void slice_free(Slice *slice) {
    words_free(&slice->names);
    Buffer *buffers[] = {&slice->facts, &slice->rows, &slice->data, &slice->open, &slice->closed};
    for (size_t place = 0; place < sizeof buffers / sizeof *buffers; place++) buffer_free(buffers[place]);
}
