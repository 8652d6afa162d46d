# Words to integers, and the shapes that stand in for unknown words.

from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8

cdef enum:
    SHAPE_COUNT = 10

SHAPES = SHAPE_COUNT


cdef inline u64 hash_bytes(const u8* text, Py_ssize_t size) noexcept nogil:
    """The same on every platform: saved models depend on it."""
    cdef u64 value = 0xcbf29ce484222325ULL
    cdef Py_ssize_t i
    for i in range(size):
        value = (value ^ text[i]) * 0x100000001b3ULL
    return mix(value)


cdef inline i32 word_shape(const u8* text, Py_ssize_t size) noexcept nogil:
    """0-4: one to five or more digits. 5: digits and others. 6-9: up to 2, 3, up to 5, or more letters."""
    cdef Py_ssize_t i, digits = 0, characters = 0
    for i in range(size):
        digits += c'0' <= text[i] <= c'9'
        characters += (text[i] & 0xC0) != 0x80
    if digits:
        return <i32>min(digits, 5) - 1 if digits == size else 5
    return 6 + (characters > 2) + (characters > 3) + (characters > 5)


@cython.final
cdef class Vocabulary:
    """Distinct words, numbered in order of arrival."""

    cdef vector[u8] text       # every word's UTF-8, end to end
    cdef vector[i64] offsets
    cdef vector[i32] slots     # word numbers, -1 where free; a power of two long, at most half full

    def __cinit__(self, words=()):
        cdef Py_ssize_t size
        cdef const char* utf8
        cdef i32 expected
        self.text.reserve(16)
        self.offsets.push_back(0)
        self.slots.assign(16, -1)
        for word in words:
            utf8 = PyUnicode_AsUTF8AndSize(word, &size)
            expected = self.count()
            if self.add(<const u8*>utf8, size) != expected:
                raise ValueError(f"the vocabulary lists {word!r} twice")

    cdef inline i32 count(self) noexcept nogil:
        return <i32>self.offsets.size() - 1

    cdef inline const u8* spelling(self, i32 word) noexcept nogil:
        return self.text.data() + self.offsets[word]

    cdef inline Py_ssize_t size(self, i32 word) noexcept nogil:
        return self.offsets[word + 1] - self.offsets[word]

    cdef inline size_t probe(self, const u8* text, Py_ssize_t size) noexcept nogil:
        cdef size_t mask = self.slots.size() - 1, at = hash_bytes(text, size) & mask
        cdef i32 word = self.slots[at]
        while word >= 0 and (self.size(word) != size or memcmp(self.spelling(word), text, size)):
            at = (at + 1) & mask
            word = self.slots[at]
        return at

    cdef inline i32 find(self, const u8* text, Py_ssize_t size) noexcept nogil:
        """The word's number, or -1."""
        return self.slots[self.probe(text, size)]

    cdef i32 add(self, const u8* text, Py_ssize_t size) except -1 nogil:
        cdef size_t at = self.probe(text, size)
        cdef i32 word
        if self.slots[at] >= 0:
            return self.slots[at]
        self.slots[at] = self.count()
        self.text.insert(self.text.end(), text, text + size)
        self.offsets.push_back(self.text.size())
        if 2 * self.offsets.size() > self.slots.size():
            self.slots.assign(2 * self.slots.size(), -1)
            for word in range(self.count()):
                self.slots[self.probe(self.spelling(word), self.size(word))] = word
        return self.count() - 1

    def __len__(self):
        return self.count()

    def index(self, str word not None):
        """The word's number, or -1."""
        cdef bytes utf8 = word.encode("utf-8", "surrogatepass")
        return self.find(utf8, len(utf8))

    def words(self):
        return [
            PyUnicode_DecodeUTF8(<const char*>self.spelling(word), self.size(word), NULL)
            for word in range(self.count())
        ]

    def shapes(self):
        cdef vector[i32] shapes
        cdef i32 word
        for word in range(self.count()):
            shapes.push_back(word_shape(self.spelling(word), self.size(word)))
        return new_array(shapes.data(), shapes.size(), np.int32)
