# cython: language_level=3, boundscheck=False, wraparound=False
"""indexing.py, compiled, and a compiled way to the path index of paths.py."""

import numpy

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t

cdef enum:  # as in kinds.py
    DOCUMENT, ELEMENT, TEXT, COMMENT, INSTRUCTION, ATTRIBUTE, NAMESPACE


def link(const int32_t[::1] depth, int32_t[::1] parent, int32_t[::1] end):
    """Two passes with no branch to mispredict: the last node seen at each depth is the parent of the next below it."""
    cdef int32_t size = depth.shape[0], node, above
    cdef int32_t[::1] latest = numpy.full(numpy.max(depth, initial=0) + 2, -1, numpy.int32)
    for node in range(size):
        parent[node], end[node] = latest[depth[node]], node + 1
        latest[depth[node] + 1] = node
    for node in range(size - 1, -1, -1):
        above = parent[node]
        if above >= 0:
            end[above] = max(end[above], end[node])


def sort_by_name(const int32_t[::1] name, int64_t[::1] starts, int32_t[::1] order):
    cdef Py_ssize_t node, number
    starts[:] = 0
    for node in range(name.shape[0]):
        starts[name[node] + 1] += 1
    for number in range(1, starts.shape[0]):
        starts[number] += starts[number - 1]
    cdef int64_t[::1] free = starts.copy()
    for node in range(name.shape[0]):
        order[free[name[node]]] = node
        free[name[node]] += 1


cdef enum:  # as in paths.py
    PARENT, NAME, COUNT, PARENTS_WITH, WITH_TEXT, FIRST_HOLDER

cdef enum:  # what trace_paths remembers of a path
    LAST_PARENT, LAST_OWNER, HOLDERS_KEPT


def trace_paths(
    const uint8_t[::1] kind, const int32_t[::1] name, const int32_t[::1] depth, const int32_t[::1] parent,
    const int64_t[::1] offset, const uint8_t[::1] data, int max_depth, int16_t[::1] path_of, int32_t[:, ::1] facts,
):
    """Fill in `path_of` and the zeroed `facts`. Gives the count of paths, 0 if too many, and whether any is too deep."""
    cdef int32_t node, owner, path, above, count = 1, holders = facts.shape[1] - FIRST_HOLDER
    cdef int64_t place
    cdef uint32_t slot, last_slot = (4 << int(facts.shape[0]).bit_length()) - 1
    cdef bint is_cut = False
    cdef int16_t[::1] slots = numpy.zeros(last_slot + 1, numpy.int16)  # a hash table of paths, by parent and name
    cdef int32_t[:, ::1] seen = numpy.tile(numpy.array([-1, -1, 0], numpy.int32), (facts.shape[0], 1))
    facts[0, PARENT] = -1
    facts[0, FIRST_HOLDER:] = -1
    for node in range(kind.shape[0]):
        path, owner = -1, parent[node]
        if owner < 0:
            path = 0
            facts[0, COUNT] += 1
            facts[0, PARENTS_WITH] += 1
        elif kind[node] == ELEMENT or kind[node] == ATTRIBUTE:
            if depth[node] > max_depth:
                is_cut = True
            else:
                above = path_of[owner]
                slot = (<uint32_t> above * 40503u + <uint32_t> name[node] * 2654435761u) & last_slot
                while slots[slot] and (facts[slots[slot], PARENT] != above or facts[slots[slot], NAME] != name[node]):
                    slot = (slot + 1) & last_slot
                if not slots[slot]:
                    if count == facts.shape[0]:
                        return 0, True
                    slots[slot], facts[count, PARENT], facts[count, NAME] = count, above, name[node]
                    facts[count, FIRST_HOLDER:] = -1
                    count += 1
                path = slots[slot]
                facts[path, COUNT] += 1
                facts[path, PARENTS_WITH] += seen[path, LAST_PARENT] != owner
                seen[path, LAST_PARENT] = owner
        path_of[node] = path
        if kind[node] == ATTRIBUTE:
            owner = node
        elif kind[node] != TEXT or owner < 0:
            continue
        path, place = path_of[owner], offset[node]
        while place < offset[node + 1] and data[place] <= 32:
            place += 1
        if path >= 0 and place < offset[node + 1]:
            facts[path, WITH_TEXT] += seen[path, LAST_OWNER] != owner
            seen[path, LAST_OWNER] = owner
            if seen[path, HOLDERS_KEPT] < holders:
                facts[path, FIRST_HOLDER + seen[path, HOLDERS_KEPT]] = node
                seen[path, HOLDERS_KEPT] += 1
    return count, is_cut
