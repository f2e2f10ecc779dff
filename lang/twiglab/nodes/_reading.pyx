# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""Reads the children and the text of chosen nodes, and touches no other rows. The twins are in subtrees.py and text.py."""

import numpy
import pyarrow

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memmove

include "_kernels.pxi"

cdef enum:
    FEW_ROWS = 4  # a subtree this small is walked sooner than its place among the candidates is found
    MOST_DEEPER = 8  # after this many candidates that lie deeper, the children are walked instead


cdef struct Family:
    const int32_t *name
    const int32_t *parent
    const int32_t *end
    const uint8_t *passing  # by name
    const int32_t *candidates
    Py_ssize_t candidate_count
    Py_ssize_t cursor


def find_children(
    const int32_t[::1] name,
    const int32_t[::1] parent,
    const int32_t[::1] end,
    const uint8_t[::1] passing,
    const int32_t[::1] candidates,
    const int64_t[::1] nodes,
):
    """The passing children of strictly ascending nodes, and how many each has.

    `candidates` are all the nodes that pass, sorted, or None where they are not at hand.
    """
    cdef Family family = Family(&name[0], &parent[0], &end[0], &passing[0], NULL, name.shape[0], 0)
    cdef Py_ssize_t place, total = 0, size = nodes.shape[0]
    if candidates is not None:
        family.candidates, family.candidate_count = &candidates[0], candidates.shape[0]
    children, counts = numpy.empty(family.candidate_count + 1, numpy.int32), numpy.empty(size, numpy.int64)
    cdef int32_t[::1] found = children
    cdef int64_t[::1] count = counts
    with nogil:
        for place in range(size):
            if place + AHEAD < size:
                prefetch(&end[nodes[place + AHEAD]])
                prefetch(&parent[nodes[place + AHEAD]])
                prefetch(&name[nodes[place + AHEAD]])
            count[place] = children_of(&family, <int32_t> nodes[place], &found[total])
            total += count[place]
    return children[:total].copy(), counts


cdef inline Py_ssize_t children_of(Family *family, int32_t node, int32_t *found) noexcept nogil:
    cdef int32_t stop = family.end[node], candidate
    cdef Py_ssize_t count = 0, place
    if family.candidates == NULL or stop - node <= FEW_ROWS:
        return walk_children(family, node, found)
    place = family.cursor = first_after(family.candidates, family.cursor, family.candidate_count, node)
    while place < family.candidate_count and family.candidates[place] < stop:
        candidate = family.candidates[place]
        if family.parent[candidate] == node:
            found[count] = candidate
            count += 1
        elif place - family.cursor - count >= MOST_DEEPER:
            return walk_children(family, node, found)
        place += 1
    return count


cdef inline Py_ssize_t walk_children(const Family *family, int32_t node, int32_t *found) noexcept nogil:
    cdef int32_t child = node + 1, stop = family.end[node]
    cdef Py_ssize_t count = 0
    while child < stop:
        found[count] = child
        count += family.passing[family.name[child]]
        child = family.end[child]
    return count


cdef inline Py_ssize_t first_after(const int32_t *values, Py_ssize_t low, Py_ssize_t size, int32_t bound) noexcept nogil:
    """A binary search that first gallops from `low`, since the answer is usually near."""
    cdef Py_ssize_t high = low, stride = 1, middle
    while high < size and values[high] <= bound:
        low = high + 1
        high += stride
        stride *= 2
    high = min(high, size)
    while low < high:
        middle = (low + high) >> 1
        if values[middle] <= bound:
            low = middle + 1
        else:
            high = middle
    return low


cdef struct Texts:
    const uint8_t *kind
    const int32_t *parent
    const int32_t *end
    const int64_t *offsets
    const uint8_t *data


def measure(const int32_t[::1] end, const int64_t[::1] offsets, const int64_t[::1] nodes):
    """The rows of these subtrees, and the bytes of their values."""
    cdef int64_t rows = 0, size = 0, node
    cdef Py_ssize_t place
    with nogil:
        for place in range(nodes.shape[0]):
            node = nodes[place]
            rows += end[node] - node
            size += offsets[end[node]] - offsets[node]
    return rows, size


def gather_text(
    const uint8_t[::1] kind,
    const int32_t[::1] parent,
    const int32_t[::1] end,
    const int64_t[::1] offsets,
    const uint8_t[::1] data,
    const int64_t[::1] nodes,
    Py_ssize_t room,
    bint as_cells,
):
    """The offsets and bytes of the string values, or of the cell texts. `room` is both sums of `measure` together."""
    cdef Texts texts = Texts(&kind[0], &parent[0], &end[0], &offsets[0], &data[0])
    cdef Py_ssize_t place, size = nodes.shape[0]
    cdef int64_t node
    text_offsets, text = numpy.empty(size + 1, numpy.int64), pyarrow.allocate_buffer(room, resizable=True)
    cdef int64_t[::1] stops = text_offsets
    cdef uint8_t *first = <uint8_t *> <size_t> text.address
    cdef uint8_t *out = first
    with nogil:
        stops[0] = 0
        for place in range(size):
            if place + 2 * AHEAD < size:
                node = nodes[place + 2 * AHEAD]
                prefetch(&kind[node])
                prefetch(&end[node])
                prefetch(&offsets[node])
                prefetch(&data[offsets[nodes[place + AHEAD]]])
            node = nodes[place]
            out = write_cell(&texts, node, out) if as_cells else write_string_value(&texts, node, out)
            stops[place + 1] = out - first
    text.resize(out - first, shrink_to_fit=2 * (out - first) < room)
    return text_offsets, text


cdef inline uint8_t *write_string_value(const Texts *texts, int64_t node, uint8_t *out) noexcept nogil:
    cdef int64_t row, length
    for row in range(node, texts.end[node]):
        if texts.kind[row] == TEXT or row == node:
            length = texts.offsets[row + 1] - texts.offsets[row]
            memcpy(out, texts.data + texts.offsets[row], length)
            out += length
    return out


cdef inline uint8_t *write_cell(const Texts *texts, int64_t node, uint8_t *out) noexcept nogil:
    cdef int64_t row, stop = texts.end[node]
    cdef uint8_t *first = out
    if stop - node == 1 or (stop - node == 2 and texts.kind[node + 1] == TEXT):
        return write_trimmed(texts.data + texts.offsets[stop - 1], texts.data + texts.offsets[stop], out)
    for row in range(node + 1, stop):
        if texts.kind[row] != TEXT or is_blank(texts, row):
            continue
        if texts.parent[row] == node:  # mixed content keeps its own spacing
            return write_trimmed(first, write_string_value(texts, node, first), first)
        if out > first:
            out[0] = c" "
            out += 1
        out = write_trimmed(texts.data + texts.offsets[row], texts.data + texts.offsets[row + 1], out)
    return out


cdef inline bint is_blank(const Texts *texts, int64_t row) noexcept nogil:
    cdef int64_t place
    for place in range(texts.offsets[row], texts.offsets[row + 1]):
        if not is_space(texts.data[place]):
            return False
    return True


cdef inline uint8_t *write_trimmed(const uint8_t *start, const uint8_t *stop, uint8_t *out) noexcept nogil:
    while start < stop and is_space(start[0]):
        start += 1
    while start < stop and is_space((stop - 1)[0]):
        stop -= 1
    memmove(out, start, stop - start)
    return out + (stop - start)


cdef inline bint is_space(uint8_t byte) noexcept nogil:
    return byte == c" " or byte == c"\n" or byte == c"\t" or byte == c"\r"
