# What _reading.pyx and _writing.pyx share.

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define prefetch(address) __builtin_prefetch(address)
    #else
    #define prefetch(address) ((void) 0)
    #endif
    """
    void prefetch(const void *address) noexcept nogil

cdef enum:  # as in kinds.py
    DOCUMENT, ELEMENT, TEXT, COMMENT, INSTRUCTION, ATTRIBUTE, NAMESPACE

cdef enum:
    AHEAD = 16  # each node is a cache miss, so its rows are asked for this many nodes early
