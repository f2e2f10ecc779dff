# cython: language_level=3, boundscheck=False, wraparound=False
"""The C in native/, for Python. Scanning, adding and binding release the GIL."""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memchr, memcmp, memcpy, memset

cdef extern from "native/blocks.h":
    const char* INSTRUCTIONS

cdef extern from "native/table.h" nogil:
    enum: PADDING
    ctypedef unsigned char Byte
    ctypedef enum Outcome: FINISHED, UNFINISHED, GIVEN_UP, OUT_OF_MEMORY
    ctypedef struct Buffer:
        Byte* bytes
        size_t size
    bint buffer_reserve(Buffer*, size_t)
    void buffer_trim(Buffer*)
    void buffer_free(Buffer*)

    ctypedef struct Words: pass
    ctypedef struct Word:
        size_t size
        int kind
    int32_t words_count(const Words*)
    const Word* word_at(const Words*, int32_t)
    const Byte* letters_of(const Words*, int32_t)

    ctypedef struct Input:
        const Byte* start
        const Byte* end
    ctypedef struct CEntities "Entities":
        size_t growth
    bint entities_add(CEntities*, const Byte*, size_t, Input)
    void entities_free(CEntities*)

    ctypedef struct CSlice "Slice":
        size_t scanned
        Outcome outcome
    bint slice_start(CSlice*, const CEntities*)
    void slice_scan(CSlice*, Input)
    void slice_free(CSlice*)

    ctypedef struct CTable "Table":
        Words names
        Buffer name, depth, start, data, open
    void table_expect(CTable*, size_t)
    bint table_start_document(CTable*)
    Outcome table_add(CTable*, CSlice*)
    bint table_is_whole(const CTable*)
    bint table_finish(CTable*)
    void table_free(CTable*)

cdef extern from "native/namespaces.h" nogil:
    ctypedef struct WrittenName: pass
    ctypedef struct BoundName:
        int32_t written, uri
    ctypedef struct Binding:
        size_t rows, names, prefixes
        int32_t* name
        const int32_t* depth
        const int64_t* start
        const Byte* data
        const WrittenName* written
        Words uris, bound
    Outcome bind_names(Binding*)
    void binding_free(Binding*)

END = bytes(PADDING)  # ends every input
instructions = INSTRUCTIONS.decode()

# These are as in many.py.
cdef enum:  # what a document's declaration lets the scanner read
    NOTHING, ONLY_ASCII, UTF8
cdef enum:  # the fate of one document among many
    LEFT_OUT, ADDED, TAKEN_BACK


cdef int allocated(bint has_memory) except -1:
    if not has_memory:
        raise MemoryError
    return 0


cdef Input input_of(bytes padded) except *:
    if not padded.endswith(END):
        raise ValueError("an input ends with END")
    cdef const Byte* start = padded
    return Input(start, start + len(padded) - PADDING)


cdef bytes word_of(const Words* words, int32_t number):
    return letters_of(words, number)[: word_at(words, number).size]


@cython.final
cdef class Entities:
    """Replacement texts, by name."""

    cdef CEntities entities
    cdef list texts

    def __cinit__(self, dict texts not None, size_t growth=0):
        cdef bytes name
        self.entities.growth = growth
        self.texts = [text + END for text in texts.values()]
        for name, text in zip(texts, self.texts):
            allocated(entities_add(&self.entities, name, len(name), input_of(text)))

    def __dealloc__(self):
        entities_free(&self.entities)


@cython.final
cdef class Slice:
    """Scans one stretch after another, for one table and on one thread at a time."""

    cdef CSlice slice
    cdef Entities entities

    def __cinit__(self, Entities entities not None):
        self.entities = entities
        allocated(slice_start(&self.slice, &entities.entities))

    def __dealloc__(self):
        slice_free(&self.slice)

    def scan(self, bytes padded not None):
        """Gives the bytes that were read. The rest start a comment, an instruction or a CDATA section."""
        cdef Input stretch = input_of(padded)
        with nogil:
            slice_scan(&self.slice, stretch)
        return self.slice.scanned


@cython.final
cdef class Column:
    """Owns a finished column's memory."""

    cdef Buffer buffer

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.buffer.bytes, self.buffer.size, False, flags)

    def __dealloc__(self):
        buffer_free(&self.buffer)


cdef Column taken(Buffer* buffer):
    cdef Column column = Column()
    buffer_trim(buffer)
    column.buffer = buffer[0]
    memset(buffer, 0, sizeof(Buffer))
    return column


cdef size_t head_size(const Byte* text, size_t size) noexcept:
    """Of the byte order mark and the declaration, with any blanks between."""
    cdef size_t mark = 3 if size >= 3 and memcmp(text, b"\xef\xbb\xbf", 3) == 0 else 0, place = mark
    while place < size and text[place] in b" \t\r\n":
        place += 1
    if size - place < 6 or memcmp(text + place, b"<?xml", 5) or text[place + 5] not in b" \t\r\n":
        return mark
    cdef const Byte* end = <const Byte*> memchr(text + place, ord(">"), size - place)
    return end + 1 - text if end else mark


cdef bint is_ascii(const Byte* text, size_t size) noexcept:
    cdef Byte bits = 0
    cdef size_t place
    for place in range(size):
        bits |= text[place]
    return bits < 0x80


@cython.final
cdef class Table:
    cdef CTable table

    def __cinit__(self, size_t input_size, bint starts_document=True):
        table_expect(&self.table, input_size)
        if starts_document:
            allocated(table_start_document(&self.table))

    def add_documents(
        self, const Byte[::1] data, const int64_t[::1] bounds, const int64_t[::1] chosen, const Byte[::1] is_decoded,
        reading_of,
    ):
        """Adds each chosen text that is a whole document without a DOCTYPE, and gives the fate of each.

        `reading_of(head, is_decoded)` says what may be read. One that was taken back may leave its names behind.
        """
        cdef Slice scanned = Slice(Entities({}))
        cdef Column padded = Column()
        cdef bytearray fates = bytearray(chosen.shape[0])
        cdef const Byte* text
        cdef size_t size, head
        cdef Py_ssize_t place
        cdef int64_t number
        cdef int reading
        for place in range(chosen.shape[0]):
            number = chosen[place]
            text, size = &data[0] + bounds[number], bounds[number + 1] - bounds[number]
            head = head_size(text, size)
            reading = reading_of(text[:head], is_decoded[number])
            if reading == UTF8 or (reading == ONLY_ASCII and is_ascii(text, size)):
                size -= head
                allocated(buffer_reserve(&padded.buffer, size + PADDING))
                memcpy(padded.buffer.bytes, text + head, size)
                memset(padded.buffer.bytes + size, 0, PADDING)
                slice_scan(&scanned.slice, Input(padded.buffer.bytes, padded.buffer.bytes + size))
                if scanned.slice.outcome == FINISHED:
                    fates[place] = ADDED if self.add_document(&scanned.slice) else TAKEN_BACK
        return fates

    cdef int add_document(self, CSlice* scanned) except -1:
        cdef CTable* table = &self.table
        cdef CTable before = table[0]
        allocated(table_start_document(table))
        cdef Outcome outcome = table_add(table, scanned)
        allocated(outcome != OUT_OF_MEMORY)
        if outcome == FINISHED and table_is_whole(table):
            return True
        table.name.size, table.depth.size, table.start.size = before.name.size, before.depth.size, before.start.size
        table.data.size, table.open.size = before.data.size, 0
        return False

    def __dealloc__(self):
        table_free(&self.table)

    def add(self, Slice scanned not None):
        """False if the scanner gives up."""
        cdef Outcome outcome
        with nogil:
            outcome = table_add(&self.table, &scanned.slice)
        allocated(outcome != OUT_OF_MEMORY)
        return outcome == FINISHED

    def finish(self):
        """Each name's kind and bytes, then the columns: names, depths, the values' bounds, and the values.

        It is None unless the document is whole. Nothing can be added afterwards.
        """
        cdef CTable* table = &self.table
        if not table_is_whole(table):
            return None
        allocated(table_finish(table))
        names = [(word_at(&table.names, n).kind, word_of(&table.names, n)) for n in range(words_count(&table.names))]
        return names, taken(&table.name), taken(&table.depth), taken(&table.start), taken(&table.data)


def bind(
    int32_t[::1] name, const int32_t[::1] depth, const int64_t[::1] start, const Byte[::1] data,
    const int32_t[:, ::1] written, size_t prefixes,
):
    """Renumbers `name`. Gives each new number's written name and URI, and the URIs; or None if the scanner gives up.

    `written` has a row for each written name: its kind, and the number of its prefix.
    """
    cdef Binding binding
    cdef BoundName pair
    cdef Outcome outcome
    memset(&binding, 0, sizeof(binding))
    binding.rows, binding.names, binding.prefixes = name.shape[0], written.shape[0], prefixes
    binding.name, binding.depth, binding.start = &name[0], &depth[0], &start[0]
    binding.data = &data[0] if data.shape[0] else <const Byte*> b""
    binding.written = <const WrittenName*> &written[0, 0]
    try:
        with nogil:
            outcome = bind_names(&binding)
        allocated(outcome != OUT_OF_MEMORY)
        if outcome != FINISHED:
            return None
        pairs = []
        for number in range(words_count(&binding.bound)):
            memcpy(&pair, letters_of(&binding.bound, number), sizeof(pair))
            pairs.append((pair.written, pair.uri))
        return pairs, [word_of(&binding.uris, number).decode() for number in range(words_count(&binding.uris))]
    finally:
        binding_free(&binding)
