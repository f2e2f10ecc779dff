# cython: language_level=3, boundscheck=False, wraparound=False
"""skimming.py, compiled. It runs without the GIL."""

from libc.stdint cimport int64_t
from libc.string cimport memchr, memcmp

cdef enum:  # as in skimming.py
    AT_START_TAG, CLOSED, NEEDS_MORE, FAULT

ctypedef const unsigned char* Bytes


def skim(const unsigned char[::1] data, Py_ssize_t at, Py_ssize_t until, int64_t[::1] starts, int depth, int floor):
    cdef int reason
    if at >= data.shape[0]:
        return NEEDS_MORE, data.shape[0], depth
    with nogil:
        reason = _skim(&data[0], data.shape[0], &at, until, &starts[0], starts.shape[0], &depth, floor)
    return reason, at, depth


cdef int _skim(
    Bytes data, Py_ssize_t size, Py_ssize_t* at, Py_ssize_t until, int64_t* starts, Py_ssize_t room, int* depth, int floor
) noexcept nogil:
    cdef Bytes end = data + size, tag, after = data + at[0]
    while True:
        tag = _find(after, end, c"<")
        at[0] = tag - data if tag else size
        if not tag or tag + 1 == end:
            return NEEDS_MORE
        if tag[1] == c"/":
            after = _find(tag + 2, end, c">")
            if not after:
                return NEEDS_MORE
            if not depth[0]:
                return FAULT
            after += 1
            depth[0] -= 1
            if depth[0] < floor:
                at[0] = after - data
                return CLOSED
        elif tag[1] == c"!" or tag[1] == c"?":
            if tag[1] == c"?":
                after = _past(tag + 2, end, b"?>", 2)
            elif _starts_with(tag, end, b"<!--", 4):
                after = _past(tag + 4, end, b"-->", 3)
            elif _starts_with(tag, end, b"<![CDATA[", 9):
                after = _past(tag + 9, end, b"]]>", 3)
            else:
                return FAULT if end - tag >= 9 else NEEDS_MORE
            if not after:
                return NEEDS_MORE
        elif at[0] >= until:
            return AT_START_TAG
        else:
            after = _past_start_tag(tag + 1, end)
            if not after:
                return NEEDS_MORE
            if (after - 2)[0] != c"/":
                if depth[0] == room:
                    return FAULT
                starts[depth[0]] = at[0]
                depth[0] += 1


cdef inline Bytes _find(Bytes at, Bytes end, unsigned char wanted) noexcept nogil:
    return <Bytes>memchr(at, wanted, end - at)


cdef inline bint _starts_with(Bytes at, Bytes end, const char* text, Py_ssize_t size) noexcept nogil:
    return end - at >= size and memcmp(at, text, size) == 0


cdef Bytes _past(Bytes at, Bytes end, const char* text, Py_ssize_t size) noexcept nogil:
    while True:
        at = _find(at, end, text[0])
        if not at:
            return NULL
        if _starts_with(at, end, text, size):
            return at + size
        at += 1


cdef inline Bytes _past_start_tag(Bytes at, Bytes end) noexcept nogil:
    while at < end:
        if at[0] == c">":
            return at + 1
        if at[0] == c'"' or at[0] == c"'":
            at = _find(at + 1, end, at[0])
            if not at:
                return NULL
        at += 1
    return NULL
