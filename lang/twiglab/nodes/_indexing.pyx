# cython: language_level=3, boundscheck=False, wraparound=False
"""indexing.py, compiled, and a compiled way to the path index of paths.py."""

import numpy

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memset

cdef enum:  # as in kinds.py
    DOCUMENT, ELEMENT, TEXT, COMMENT, INSTRUCTION, ATTRIBUTE, NAMESPACE


def link(const int32_t[::1] depth, int32_t[::1] parent, int32_t[::1] end):
    """Two passes with no branch to mispredict: the last node seen at each depth is the parent of the next below it."""
    cdef int32_t size = depth.shape[0], node, above
    cdef int32_t[::1] latest = numpy.full(numpy.max(depth, initial=0) + 2, -1, numpy.int32)
    with nogil:
        for node in range(size):
            parent[node], end[node] = latest[depth[node]], node + 1
            latest[depth[node] + 1] = node
        for node in range(size - 1, -1, -1):
            above = parent[node]
            if above >= 0:
                end[above] = max(end[above], end[node])


def look_up_kinds(const int32_t[::1] name, const uint8_t[::1] kind_of_name, uint8_t[::1] kind):
    cdef Py_ssize_t node
    with nogil:
        for node in range(name.shape[0]):
            kind[node] = kind_of_name[name[node]]


def sort_by_name(const int32_t[::1] name, int64_t[::1] starts, int32_t[::1] order):
    cdef Py_ssize_t node, number
    cdef int64_t[::1] free = numpy.empty_like(starts)
    with nogil:
        starts[:] = 0
        for node in range(name.shape[0]):
            starts[name[node] + 1] += 1
        for number in range(1, starts.shape[0]):
            starts[number] += starts[number - 1]
        free[:] = starts
        for node in range(name.shape[0]):
            order[free[name[node]]] = node
            free[name[node]] += 1


cdef enum:  # as in paths.py
    HOLDERS = 12

cdef struct Facts:  # a row of `facts` in paths.py
    int32_t parent, name, count, parents_with, with_text
    int32_t holders[HOLDERS]

cdef struct Seen:  # what trace_paths remembers of a path
    int32_t last_parent, last_owner, holders

cdef struct Open:  # the latest element at a depth
    int32_t node, path

cdef struct Trace:
    Facts* facts
    Seen* seen
    int16_t* slots  # a hash table of paths, by parent and name
    uint32_t last_slot
    int32_t count, room


cdef inline int32_t path_below(Trace* trace, int32_t above, int32_t name) noexcept nogil:
    """It is new if need be, and -1 if there is no room for it."""
    cdef uint32_t slot = (<uint32_t> above * 40503u + <uint32_t> name * 2654435761u) & trace.last_slot
    cdef int32_t path = trace.slots[slot]
    while path and (trace.facts[path].parent != above or trace.facts[path].name != name):
        slot = (slot + 1) & trace.last_slot
        path = trace.slots[slot]
    if path or trace.count == trace.room:
        return path or -1
    path = trace.slots[slot] = trace.count
    trace.facts[path].parent, trace.facts[path].name = above, name
    memset(trace.facts[path].holders, 0xFF, HOLDERS * sizeof(int32_t))
    trace.count += 1
    return path


cdef inline bint has_word(const uint8_t* data, int64_t start, int64_t end) noexcept nogil:
    while start < end and data[start] <= 32:
        start += 1
    return start < end


cdef inline void note_holder(Trace* trace, Open owner, int32_t node) noexcept nogil:
    cdef Seen* seen = trace.seen + owner.path
    trace.facts[owner.path].with_text += seen.last_owner != owner.node
    seen.last_owner = owner.node
    if seen.holders < HOLDERS:
        trace.facts[owner.path].holders[seen.holders] = node
        seen.holders += 1


def trace_paths(
    const uint8_t[::1] kind_of_name, const int32_t[::1] name, const int32_t[::1] depth,
    const int64_t[::1] offset, const uint8_t[::1] data, int max_depth, int16_t[::1] path_of, int32_t[:, ::1] facts,
):
    """Fill in `path_of` and the zeroed `facts`. Gives the count of paths, 0 if too many, and whether any is too deep."""
    cdef int16_t[::1] slots = numpy.zeros(4 << int(facts.shape[0]).bit_length(), numpy.int16)
    cdef int32_t[:, ::1] seen = numpy.tile(numpy.array([-1, -1, 0], numpy.int32), (facts.shape[0], 1))
    cdef int32_t[:, ::1] opened = numpy.zeros((max_depth + 1, 2), numpy.int32)
    cdef Trace trace = Trace(<Facts*> &facts[0, 0], <Seen*> &seen[0, 0], &slots[0], len(slots) - 1, 1, facts.shape[0])
    cdef Open* latest = <Open*> &opened[0, 0]
    cdef const uint8_t* letters = &data[0] if data.shape[0] else NULL
    cdef Open owner
    cdef int32_t node, path, level, kind
    cdef bint is_cut = False
    trace.facts[0].parent = -1
    memset(trace.facts[0].holders, 0xFF, HOLDERS * sizeof(int32_t))
    with nogil:
        for node in range(name.shape[0]):
            path, level, kind = -1, depth[node], kind_of_name[name[node]]
            owner = latest[level - 1] if 0 < level <= max_depth + 1 else Open(-1, -1)
            if level == 0:
                path, latest[0] = 0, Open(node, 0)
                trace.facts[0].count += 1
                trace.facts[0].parents_with += 1
            elif (kind == ELEMENT or kind == ATTRIBUTE) and level > max_depth:
                is_cut = True
            elif kind == ELEMENT or kind == ATTRIBUTE:
                path = path_below(&trace, owner.path, name[node])
                if path < 0:
                    trace.count, is_cut = 0, True
                    break
                trace.facts[path].count += 1
                trace.facts[path].parents_with += trace.seen[path].last_parent != owner.node
                trace.seen[path].last_parent, latest[level] = owner.node, Open(node, path)
            path_of[node] = path
            if kind == ATTRIBUTE:
                owner = Open(node, path)
            if (kind == TEXT or kind == ATTRIBUTE) and owner.path >= 0 and has_word(letters, offset[node], offset[node + 1]):
                note_holder(&trace, owner, node)
    return trace.count, is_cut
