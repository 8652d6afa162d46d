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


cdef struct WordSlot:
    u64 head   # the first eight bytes, so that most words need no further comparison
    u32 size   # modulo 2 ** 32
    i32 word   # -1 where free


cdef inline u64 head_of(const u8* text, Py_ssize_t size) noexcept nogil:
    """Little-endian, as model files are."""
    cdef u64 head = 0
    cdef u32 low, high
    if size >= 8:
        memcpy(&head, text, 8)
    elif size >= 4:
        memcpy(&low, text, 4)
        memcpy(&high, text + size - 4, 4)
        head = low | <u64>high << 8 * (size - 4)
    elif size:
        head = text[0] | <u64>text[size >> 1] << 8 * (size >> 1) | <u64>text[size - 1] << 8 * (size - 1)
    return head


@cython.final
cdef class Vocabulary:
    """Distinct words, numbered in order of arrival."""

    cdef vector[u8] text       # every word's UTF-8, end to end
    cdef vector[i64] offsets
    cdef vector[WordSlot] slots  # a power of two long, at most half full

    def __cinit__(self, words=()):
        cdef Py_ssize_t size
        cdef const char* utf8
        cdef i32 expected
        self.text.reserve(16)
        self.offsets.push_back(0)
        self.slots.assign(16, WordSlot(0, 0, -1))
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

    cdef inline WordSlot* probe(self, u64 head, const u8* text, Py_ssize_t size) noexcept nogil:
        cdef u64 key = head ^ hash_bytes(text + 8, size - 8) if size > 8 else head + size
        cdef size_t mask = self.slots.size() - 1, at = mix(key) & mask
        cdef WordSlot* slot = &self.slots[at]
        while slot.word >= 0:
            if (slot.head == head) & (slot.size == <u32>size):
                if size <= 8 or (self.size(slot.word) == size and not memcmp(self.spelling(slot.word), text, size)):
                    break
            at = (at + 1) & mask
            slot = &self.slots[at]
        return slot

    cdef inline i32 find(self, const u8* text, Py_ssize_t size) noexcept nogil:
        """The word's number, or -1."""
        return self.probe(head_of(text, size), text, size).word

    cdef i32 add(self, const u8* text, Py_ssize_t size) except -1 nogil:
        cdef u64 head = head_of(text, size)
        cdef WordSlot* slot = self.probe(head, text, size)
        cdef vector[WordSlot] old
        if slot.word >= 0:
            return slot.word
        slot[0] = WordSlot(head, <u32>size, self.count())
        self.text.insert(self.text.end(), text, text + size)
        self.offsets.push_back(self.text.size())
        if 2 * self.offsets.size() > self.slots.size():
            old.swap(self.slots)
            self.slots.assign(2 * old.size(), WordSlot(0, 0, -1))
            for kept in old:
                if kept.word >= 0:
                    self.probe(kept.head, self.spelling(kept.word), self.size(kept.word))[0] = kept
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
