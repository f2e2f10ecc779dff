/* Gives each name of a table the namespace that its prefix stands for in that place. */
#ifndef TWIGLAB_NAMESPACES_H
#define TWIGLAB_NAMESPACES_H

#include "slice.h"

enum { NO_PREFIX, DEFAULT_PREFIX, XML_PREFIX }; /* then the document's own, as names.py numbers them */
enum { UNBOUND = -1, NO_URI, XML_URI };         /* then the document's own */

typedef struct {
    int32_t kind, prefix; /* of a declaration, the prefix that it declares */
} WrittenName;

typedef struct {
    int32_t written, uri;
} BoundName;

typedef struct {
    size_t rows, names, prefixes;
    int32_t *name; /* by row: a WrittenName's number, which becomes a BoundName's */
    const int32_t *depth;
    const int64_t *start;
    const Byte *data;
    const WrittenName *written;

    Words uris;
    Words bound; /* the letters of each are a BoundName */
} Binding;

/* Gives FINISHED, GIVEN_UP or OUT_OF_MEMORY. A prefix that nothing declares is UNBOUND. */
Outcome bind_names(Binding *binding);
void binding_free(Binding *binding);

#endif
