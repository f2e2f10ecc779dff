# cython: language_level=3, boundscheck=False, wraparound=False
"""walker.py, compiled, on lxml's public C API. It reads libxml2's structs and links against nothing."""

import numpy

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uintptr_t
from libc.string cimport memcpy, strlen

cimport lxml.includes.etreepublic as cetree
from lxml.includes cimport tree

cdef enum:  # as in nodekinds.py
    DOCUMENT, ELEMENT, TEXT, COMMENT, INSTRUCTION, ATTRIBUTE, NAMESPACE

cdef enum:
    CACHE_SIZE = 4096

cdef struct CachedName:
    const void* local
    const void* namespace
    int kind
    int number
    int64_t generation


@cython.final
cdef class Buffer:
    cdef bytearray data
    cdef char* start
    cdef Py_ssize_t used, capacity

    def __cinit__(self):
        self.data = bytearray()

    cdef inline int add(self, const void* source, Py_ssize_t size) except -1:
        if self.used + size > self.capacity:
            self.grow((self.used + size) * 3 // 2 + 1024)
        memcpy(self.start + self.used, source, size)
        self.used += size
        return 0

    cdef int grow(self, Py_ssize_t capacity) except -1:
        PyByteArray_Resize(self.data, capacity)
        self.start, self.capacity = PyByteArray_AS_STRING(self.data), capacity
        return 0

    cdef bytearray finish(self):
        PyByteArray_Resize(self.data, self.used)
        self.start, self.capacity = PyByteArray_AS_STRING(self.data), self.used
        return self.data


cdef inline str decode(const void* text):
    return "" if text is NULL else (<const char*> text).decode("utf-8")


@cython.final
cdef class Walker:
    cdef dict names
    cdef Buffer name, depth, offset, data
    cdef int text_depth
    # Names are cached by address. libxml2 may free and reuse one between our calls, so each call
    # starts a new generation.
    cdef CachedName cache[CACHE_SIZE]
    cdef int64_t generation

    def __cinit__(self):
        self.names = {}
        self.name, self.depth, self.offset, self.data = Buffer(), Buffer(), Buffer(), Buffer()
        self.text_depth = -1

    def node(self, int kind, str local, str value, int depth):
        cdef bytes encoded_local = local.encode(), encoded_value = value.encode()
        self.generation += 1
        self.add(kind, <const char*> encoded_local, NULL, <const char*> encoded_value, depth)

    def start_tag(self, cetree._Element element not None, int depth):
        self.generation += 1
        self.add_start_tag(element._c_node, depth)

    def subtrees(self, cetree._Element first not None, Py_ssize_t count, int depth):
        cdef tree.xmlNode* node = first._c_node
        cdef int top = depth
        self.generation += 1
        while node is not NULL:
            if node.type == tree.XML_TEXT_NODE or node.type == tree.XML_CDATA_SECTION_NODE:
                self.add(TEXT, NULL, NULL, node.content, depth)
            else:
                if depth == top:
                    if count == 0:
                        return
                    count -= 1
                if node.type == tree.XML_ELEMENT_NODE:
                    self.add_start_tag(node, depth)
                    if node.children is not NULL:
                        node = node.children
                        depth += 1
                        continue
                elif node.type == tree.XML_COMMENT_NODE:
                    self.add(COMMENT, NULL, NULL, node.content, depth)
                elif node.type == tree.XML_PI_NODE:
                    self.add(INSTRUCTION, node.name, NULL, node.content, depth)
                elif node.type == tree.XML_ENTITY_REF_NODE:
                    raise LookupError(decode(node.name))
            while node.next is NULL and depth > top:
                node = node.parent
                depth -= 1
            node = node.next

    def columns(self):
        cdef int64_t end = self.data.used
        self.offset.add(&end, sizeof(end))
        return list(self.names), self.name.finish(), self.depth.finish(), self.offset.finish(), self.data.finish()

    cdef int add_start_tag(self, tree.xmlNode* element, int depth) except -1:
        cdef tree.xmlNs* declaration = element.nsDef
        cdef tree.xmlAttr* attribute = element.properties
        cdef tree.xmlNode* piece
        self.add(ELEMENT, element.name, element.ns, NULL, depth)
        while declaration is not NULL:
            self.add(NAMESPACE, declaration.prefix, NULL, declaration.href, depth + 1)
            declaration = declaration.next
        while attribute is not NULL:
            self.add(ATTRIBUTE, attribute.name, attribute.ns, NULL, depth + 1)
            piece = attribute.children
            while piece is not NULL:
                if piece.type == tree.XML_ENTITY_REF_NODE:
                    raise LookupError(decode(piece.name))
                if piece.content is not NULL:
                    self.data.add(piece.content, strlen(<const char*> piece.content))
                piece = piece.next
            attribute = attribute.next
        return 0

    cdef int add(self, int kind, const void* local, tree.xmlNs* namespace, const void* value, int32_t depth) except -1:
        cdef Py_ssize_t size = 0 if value is NULL else strlen(<const char*> value)
        cdef int32_t number
        cdef int64_t start = self.data.used
        if kind != TEXT or (size and self.text_depth != depth):
            number = self.name_number(kind, local, namespace)
            self.name.add(&number, sizeof(number))
            self.depth.add(&depth, sizeof(depth))
            self.offset.add(&start, sizeof(start))
            self.text_depth = depth if kind == TEXT else -1
        if size:
            self.data.add(value, size)
        return 0

    cdef inline int name_number(self, int kind, const void* local, tree.xmlNs* namespace) except -1:
        cdef CachedName* slot = &self.cache[(<uintptr_t> local + (<uintptr_t> namespace >> 4) + 521 * kind) % CACHE_SIZE]
        if slot.generation != self.generation or slot.local != local or slot.namespace != namespace or slot.kind != kind:
            if namespace is NULL:
                key = (kind, decode(local), "", "")
            else:
                key = (kind, decode(local), decode(namespace.href), decode(namespace.prefix))
            slot.number = self.names.setdefault(key, len(self.names))
            slot.local, slot.namespace, slot.kind, slot.generation = local, namespace, kind, self.generation
        return slot.number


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
