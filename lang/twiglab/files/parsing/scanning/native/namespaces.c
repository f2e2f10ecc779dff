#include "namespaces.h"

#include <stdlib.h>

/* What a declaration hid, to be put back when its element ends. */
typedef struct {
    int32_t depth, prefix, uri;
} Hidden;

typedef struct {
    int32_t uri, number;
} LastUse;

typedef struct {
    int32_t *uri;   /* by prefix */
    LastUse *last;  /* by written name */
    Buffer hidden;  /* innermost last */
    int32_t depth;  /* of the innermost element that declares anything, or -1 */
} Scope;

static void leave_elements(Scope *scope, int32_t depth) {
    const Hidden *hidden = ITEMS(scope->hidden, Hidden);
    size_t count = COUNT(scope->hidden, Hidden);
    for (; count && hidden[count - 1].depth >= depth; count--) scope->uri[hidden[count - 1].prefix] = hidden[count - 1].uri;
    scope->hidden.size = count * sizeof(Hidden);
    scope->depth = count ? hidden[count - 1].depth : -1;
}

static Outcome declare(Binding *binding, Scope *scope, size_t row) {
    int32_t prefix = binding->written[binding->name[row]].prefix;
    size_t size = (size_t)(binding->start[row + 1] - binding->start[row]);
    int32_t uri = words_add(&binding->uris, TEXT, binding->data + binding->start[row], size);
    Hidden hidden = {binding->depth[row] - 1, prefix, scope->uri[prefix]};
    if (uri < 0 || !buffer_add(&scope->hidden, &hidden, sizeof hidden)) return OUT_OF_MEMORY;
    scope->uri[prefix] = uri;
    scope->depth = hidden.depth;
    return uri == XML_URI || prefix == XML_PREFIX || (uri == NO_URI && prefix != DEFAULT_PREFIX) ? GIVEN_UP : FINISHED;
}

static inline bool is_declaration(const Binding *binding, size_t row) {
    return row < binding->rows && binding->written[binding->name[row]].kind == NAMESPACE;
}

static inline bool bind_row(Binding *binding, Scope *scope, size_t row, int32_t prefix) {
    BoundName name = {binding->name[row], scope->uri[prefix]};
    LastUse *last = scope->last + name.written;
    if (last->number < 0 || last->uri != name.uri) {
        *last = (LastUse){name.uri, words_add(&binding->bound, TEXT, (const Byte *)&name, sizeof name)};
    }
    return (binding->name[row] = last->number) >= 0;
}

static Outcome bind_rows(Binding *binding, Scope *scope) {
    for (size_t row = 0, end; row < binding->rows; row = end) {
        if (binding->depth[row] <= scope->depth) leave_elements(scope, binding->depth[row]);
        /* An element's own declarations hold for its name. */
        for (end = row + 1; is_declaration(binding, end); end++) {
            Outcome outcome = declare(binding, scope, end);
            if (outcome != FINISHED) return outcome;
        }
        if (!bind_row(binding, scope, row, binding->written[binding->name[row]].prefix)) return OUT_OF_MEMORY;
        while (++row < end) {
            if (!bind_row(binding, scope, row, NO_PREFIX)) return OUT_OF_MEMORY;
        }
    }
    return FINISHED;
}

Outcome bind_names(Binding *binding) {
    Scope scope = {malloc(binding->prefixes * sizeof(int32_t)), malloc(binding->names * sizeof(LastUse)), {0}, -1};
    Outcome outcome = OUT_OF_MEMORY;
    if (scope.uri && scope.last && words_add(&binding->uris, TEXT, (const Byte *)"", 0) == NO_URI
        && words_add(&binding->uris, TEXT, (const Byte *)XML_NAMESPACE, strlen(XML_NAMESPACE)) == XML_URI) {
        memset(scope.uri, 0xFF, binding->prefixes * sizeof(int32_t));
        memset(scope.last, 0xFF, binding->names * sizeof(LastUse));
        scope.uri[NO_PREFIX] = scope.uri[DEFAULT_PREFIX] = NO_URI;
        scope.uri[XML_PREFIX] = XML_URI;
        outcome = bind_rows(binding, &scope);
    }
    free(scope.uri);
    free(scope.last);
    buffer_free(&scope.hidden);
    return outcome;
}

void binding_free(Binding *binding) {
    words_free(&binding->uris);
    words_free(&binding->bound);
}
