# cython: language_level=3, boundscheck=False, wraparound=False
"""walker.py, compiled, on lxml's public C API. It reads libxml2's structs and links against nothing."""

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize
from libc.stdint cimport int32_t, int64_t, uintptr_t
from libc.string cimport memcpy, strlen

cimport lxml.includes.etreepublic as cetree
from lxml.includes cimport tree

cdef enum:  # as in nodes/kinds.py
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
