# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""contents.py, compiled: one pass over the table."""

from libc.stdint cimport int32_t, int64_t, uint8_t

cdef enum:  # as in kinds.py
    DOCUMENT, ELEMENT, TEXT


def find_contents(
    const uint8_t[::1] kind,
    const int32_t[::1] parent,
    const int64_t[::1] offsets,
    const uint8_t[::1] data,
    uint8_t[::1] holds,
    int32_t[::1] words,
):
    """Sets a bit in the zeroed `holds` for each kind of child, blank text aside. Fills `words`, and gives their count."""
    cdef Py_ssize_t node, count = 0
    with nogil:
        for node in range(kind.shape[0]):
            if kind[node] == TEXT:
                if is_blank(&data[offsets[node]], &data[offsets[node + 1]]):
                    continue
                words[count] = node
                count += 1
            if parent[node] >= 0:
                holds[parent[node]] |= 1 << kind[node]
    return count


cdef inline bint is_blank(const uint8_t *at, const uint8_t *stop) noexcept nogil:
    while at < stop and (at[0] == c" " or at[0] == c"\n" or at[0] == c"\t" or at[0] == c"\r"):
        at += 1
    return at == stop
