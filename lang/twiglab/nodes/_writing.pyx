# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""Writes subtrees out, as the rows of a new table or as XML. The twins are in forest.py and serialise.py."""

import numpy
import pyarrow

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t
from libc.string cimport memcpy, strlen

include "_kernels.pxi"

cdef enum:
    LONGEST_ENTITY = 6
    BLOCK = 32
    PIECE = 65536  # a long value is escaped in pieces, so that little room is held ready for entities


cdef struct Columns:
    uint8_t *kind
    int32_t *name
    int32_t *depth
    int32_t *parent
    int32_t *end
    int64_t *offsets
    uint8_t *data


cdef Columns columns_of(
    const uint8_t[::1] kind,
    const int32_t[::1] name,
    const int32_t[::1] depth,
    const int32_t[::1] parent,
    const int32_t[::1] end,
    const int64_t[::1] offsets,
    const uint8_t[::1] data,
):
    return Columns(
        <uint8_t *> &kind[0], <int32_t *> &name[0], <int32_t *> &depth[0], <int32_t *> &parent[0],
        <int32_t *> &end[0], <int64_t *> &offsets[0], <uint8_t *> &data[0],
    )


cdef Columns unpack(tuple arrays):
    """The caller keeps the arrays alive."""
    return columns_of(arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], arrays[5], arrays[6])


cdef object allocate(Py_ssize_t size, dtype):
    """Arrow's pool keeps freed pages, which spares a page fault for each 4 KB of a new column."""
    return numpy.frombuffer(pyarrow.allocate_buffer(size * numpy.dtype(dtype).itemsize), dtype)


cdef struct Source:
    Columns columns
    const int32_t *renaming  # by its own name: the number in the new table


cdef struct Target:
    Columns columns
    int64_t rows
    int64_t size
    int32_t root
    bint ends_in_text


def splice(list tables, list renamings, const int64_t[::1] origins, const int64_t[::1] nodes, bint has_parents):
    """The columns of a forest with a copy of each node, which lies in the table that `origins` names.

    If `has_parents`, a node from the first table is a root, and the nodes after it are its children.
    """
    cdef Source *sources = <Source *> PyMem_Malloc(len(tables) * sizeof(Source))
    cdef const int32_t[::1] renaming
    if sources == NULL:
        raise MemoryError
    try:
        for number, arrays in enumerate(tables):
            renaming = renamings[number]
            sources[<Py_ssize_t> number] = Source(unpack(arrays), &renaming[0])
        return splice_sources(sources, origins, nodes, has_parents)
    finally:
        PyMem_Free(sources)


cdef tuple splice_sources(const Source *sources, const int64_t[::1] origins, const int64_t[::1] nodes, bint has_parents):
    cdef int64_t rows = 0, size = 0, node
    cdef Py_ssize_t place
    cdef const Columns *columns
    with nogil:
        for place in range(nodes.shape[0]):
            columns, node = &sources[origins[place]].columns, nodes[place]
            rows += columns.end[node] - node
            size += columns.offsets[columns.end[node]] - columns.offsets[node]
    if rows > INT32_MAX:
        raise MemoryError("too many nodes for one table")
    by_row = [allocate(rows, dtype) for dtype in (numpy.uint8, numpy.int32, numpy.int32, numpy.int32, numpy.int32)]
    offsets, data = allocate(rows + 1, numpy.int64), allocate(size, numpy.uint8)
    cdef Target target = Target(unpack((*by_row, offsets, data)), 0, 0, -1, False)
    with nogil:
        for place in range(nodes.shape[0]):
            if place + AHEAD < nodes.shape[0]:
                fetch_early(&sources[origins[place + AHEAD]].columns, nodes[place + AHEAD])
            if has_parents and origins[place]:
                add_child(&target, &sources[origins[place]], nodes[place])
            else:
                target.root, target.ends_in_text = <int32_t> target.rows, False
                add_rows(&target, &sources[origins[place]], nodes[place], -1)
                add_values(&target, &sources[origins[place]].columns, nodes[place])
        target.columns.offsets[target.rows] = target.size
    return (*[column[: target.rows] for column in by_row], offsets[: target.rows + 1], data)


cdef inline void fetch_early(const Columns *columns, int64_t node) noexcept nogil:
    prefetch(columns.kind + node)
    prefetch(columns.name + node)
    prefetch(columns.end + node)
    prefetch(columns.data + columns.offsets[node])


cdef inline void add_child(Target *target, const Source *source, int64_t node) noexcept nogil:
    """Text that follows text adds its bytes and no row, and empty text adds nothing."""
    cdef bint is_text = source.columns.kind[node] == TEXT
    if not (is_text and (target.ends_in_text or source.columns.offsets[node] == source.columns.offsets[node + 1])):
        add_rows(target, source, node, target.root)
        target.columns.end[target.root], target.ends_in_text = <int32_t> target.rows, is_text
    add_values(target, &source.columns, node)


cdef inline void add_rows(Target *target, const Source *source, int64_t node, int32_t parent) noexcept nogil:
    cdef const Columns *old = &source.columns
    cdef Columns *new = &target.columns
    cdef int64_t row, first = target.rows, below = old.end[node] - node - 1
    cdef int32_t shift = <int32_t> (first - node)
    new.kind[first], new.name[first] = old.kind[node], source.renaming[old.name[node]]
    new.depth[first], new.parent[first], new.end[first] = parent >= 0, parent, old.end[node] + shift
    new.offsets[first] = target.size
    target.rows += 1 + below
    if not below:
        return
    # A column at a time, so that the compiler can use vector instructions.
    memcpy(new.kind + first + 1, old.kind + node + 1, below)
    copy_shifted[int32_t](new.depth + first + 1, old.depth + node + 1, below, new.depth[first] - old.depth[node])
    copy_shifted[int32_t](new.parent + first + 1, old.parent + node + 1, below, shift)
    copy_shifted[int32_t](new.end + first + 1, old.end + node + 1, below, shift)
    copy_shifted[int64_t](new.offsets + first + 1, old.offsets + node + 1, below, target.size - old.offsets[node])
    for row in range(1, below + 1):
        new.name[first + row] = source.renaming[old.name[node + row]]


ctypedef fused Number:
    int32_t
    int64_t


cdef inline void copy_shifted(Number *new, const Number *old, int64_t size, Number shift) noexcept nogil:
    cdef int64_t place
    for place in range(size):
        new[place] = old[place] + shift


cdef inline void add_values(Target *target, const Columns *old, int64_t node) noexcept nogil:
    cdef int64_t size = old.offsets[old.end[node]] - old.offsets[node]
    memcpy(target.columns.data + target.size, old.data + old.offsets[node], size)
    target.size += size


def serialise(tuple arrays, const int64_t[::1] mark_offsets, const uint8_t[::1] marks, const int64_t[::1] nodes, room):
    """The offsets and bytes of each node's XML. The marks are an opener and a closer for each name in turn."""
    cdef XmlWriter writer = XmlWriter(room)
    cdef Py_ssize_t place
    writer.table, writer.mark_offsets, writer.marks = unpack(arrays), &mark_offsets[0], &marks[0]
    offsets = numpy.zeros(nodes.shape[0] + 1, numpy.int64)
    cdef int64_t[::1] stops = offsets
    with nogil:
        for place in range(nodes.shape[0]):
            writer.subtree(<int32_t> nodes[place])
            stops[place + 1] = writer.size
    writer.buffer.resize(writer.size)
    return offsets, writer.buffer


@cython.final
cdef class XmlWriter:
    cdef Columns table
    cdef const int64_t *mark_offsets
    cdef const uint8_t *marks
    cdef object buffer
    cdef uint8_t *data
    cdef int64_t size, room
    cdef int64_t plain_until, last_byte  # places among the table's bytes: text before the first needs no entity

    def __cinit__(self, int64_t room):
        self.buffer = pyarrow.allocate_buffer(0, resizable=True)
        self.grow(room + 1)

    cdef int subtree(self, int32_t node) except -1 nogil:
        cdef int32_t row, element = -1  # the innermost that is not yet closed
        cdef bint in_tag = False
        cdef uint8_t kind
        self.plain_until, self.last_byte = 0, self.table.offsets[self.table.end[node]]
        for row in range(node, self.table.end[node]):
            kind = self.table.kind[row]
            if in_tag and kind < ATTRIBUTE:
                self.put(<const uint8_t *> b">", 1)
                in_tag = False
            if kind == ELEMENT:
                self.mark(2 * self.table.name[row], 0)
                element, in_tag = row, True
            elif kind == TEXT:
                self.value(row, kind)
            elif kind != DOCUMENT:
                self.mark(2 * self.table.name[row], row == node and kind >= ATTRIBUTE)
                if kind == INSTRUCTION and self.table.offsets[row + 1] > self.table.offsets[row]:
                    self.put(<const uint8_t *> b" ", 1)
                self.value(row, kind)
                self.mark(2 * self.table.name[row] + 1, 0)
            while element >= node and self.table.end[element] == row + 1:
                if in_tag:
                    self.put(<const uint8_t *> b"/>", 2)
                else:
                    self.mark(2 * self.table.name[element] + 1, 0)
                element, in_tag = self.table.parent[element], False
        return 0

    cdef inline int mark(self, int64_t number, int64_t skip) except -1 nogil:
        cdef int64_t start = self.mark_offsets[number] + skip
        return self.put(self.marks + start, self.mark_offsets[number + 1] - start)

    cdef inline int value(self, int32_t row, uint8_t kind) except -1 nogil:
        cdef const uint8_t *start = self.table.data + self.table.offsets[row]
        cdef int64_t size = self.table.offsets[row + 1] - self.table.offsets[row]
        if self.is_plain_text(row) if kind == TEXT else kind < ATTRIBUTE or not has_special(start, size, True):
            return self.put(start, size)
        while size > 0:
            self.escape(start, min(size, <int64_t> PIECE), kind != TEXT)
            start += min(size, <int64_t> PIECE)
            size -= PIECE
        return 0

    cdef inline bint is_plain_text(self, int32_t row) noexcept nogil:
        """Values are short but lie side by side, so they are searched in whole blocks across their ends."""
        cdef int64_t stop = self.table.offsets[row + 1], place = max(self.plain_until, self.table.offsets[row])
        while place < stop and place + BLOCK <= self.last_byte and not has_special(self.table.data + place, BLOCK, False):
            place += BLOCK
        self.plain_until = place
        return not has_special(self.table.data + place, stop - place, False)

    cdef int escape(self, const uint8_t *start, int64_t size, bint in_tag) except -1 nogil:
        cdef int64_t place
        cdef const char *entity
        if self.size + LONGEST_ENTITY * size > self.room:
            self.grow(LONGEST_ENTITY * size)
        cdef uint8_t *out = self.data + self.size
        for place in range(size):
            if has_special(start + place, 1, in_tag):
                entity = entity_for(start[place])
                memcpy(out, entity, strlen(entity))
                out += strlen(entity)
            else:
                out[0] = start[place]
                out += 1
        self.size = out - self.data
        return 0

    cdef inline int put(self, const uint8_t *start, int64_t size) except -1 nogil:
        if self.size + size > self.room:
            self.grow(size)
        memcpy(self.data + self.size, start, size)
        self.size += size
        return 0

    cdef int grow(self, int64_t more) except -1 with gil:
        self.room = self.size + self.size // 2 + more
        self.buffer.resize(self.room)
        self.data = <uint8_t *> <size_t> self.buffer.address
        return 0


cdef inline bint has_special(const uint8_t *start, int64_t size, bint in_tag) noexcept nogil:
    """A minimum with no early exit, which the compiler turns into vector instructions."""
    cdef int64_t place
    cdef uint8_t nearest = 1
    for place in range(size):
        nearest = min(nearest, distance_in_tag(start[place]) if in_tag else distance_in_text(start[place]))
    return nearest == 0


cdef inline uint8_t distance_in_text(uint8_t byte) noexcept nogil:
    """0 for a byte that needs an entity."""
    return min(differ(byte, c"&"), differ(byte, c"<"), differ(byte, c">"), differ(byte, c"\r"))


cdef inline uint8_t distance_in_tag(uint8_t byte) noexcept nogil:
    return min(distance_in_text(byte), differ(byte, c'"'), differ(byte, c"\n"), differ(byte, c"\t"))


cdef inline uint8_t differ(uint8_t one, uint8_t other) noexcept nogil:
    return one ^ other


cdef inline const char *entity_for(uint8_t byte) noexcept nogil:
    if byte == c"&":
        return "&amp;"
    if byte == c"<":
        return "&lt;"
    if byte == c">":
        return "&gt;"
    if byte == c'"':
        return "&quot;"
    if byte == c"\r":
        return "&#13;"
    if byte == c"\n":
        return "&#10;"
    return "&#9;"
