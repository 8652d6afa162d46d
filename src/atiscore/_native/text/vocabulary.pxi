# Words to integers, and the shapes that stand in for unknown words.

SHAPES = SHAPE_COUNT


cdef enum:
    FETCHED_AHEAD = 16  # words


@cython.final
cdef class Vocabulary:
    """Distinct words, numbered in order of arrival.

    A word of under eight bytes is its own key, so finding it compares no text. A longer word has a hash with the
    top bit set, or the next such key that no other word has taken.
    """

    def __cinit__(self, words=()):
        cdef Py_ssize_t size
        cdef const char* utf8
        cdef i32 expected
        self.keys = KeyIndex()
        self.text.reserve(16)
        self.offsets.push_back(0)
        for word in words:
            utf8 = PyUnicode_AsUTF8AndSize(word, &size)
            expected = self.count()
            if self.add(<const u8*>utf8, size) != expected:
                raise ValueError(f"the vocabulary lists {word!r} twice")

    @staticmethod
    def unpack(const u8[::1] packed):
        """From words that each end in a line feed.

        packed [bytes].
        """
        cdef Vocabulary vocabulary = Vocabulary()
        cdef Py_ssize_t at, word, start = 0, ahead = 0, count = 0, slots = 16
        cdef u64 key
        if not packed.shape[0]:
            return vocabulary
        cdef const u8* text = &packed[0]
        PyUnicode_DecodeUTF8(<const char*>text, packed.shape[0], NULL)
        for at in range(packed.shape[0]):
            count += text[at] == 10
        while slots < 2 * count:
            slots *= 2
        vocabulary.keys.slots.reserve(slots)
        ask_large_pages(vocabulary.keys.slots.data(), slots * sizeof(vocabulary.keys.slots[0]))
        vocabulary.keys.slots.resize(slots)
        vocabulary.keys.keys.reserve(count)
        vocabulary.offsets.reserve(count + 1)
        vocabulary.text.reserve(packed.shape[0])
        for word in range(count + FETCHED_AHEAD):
            if word < count:
                at = <const u8*>memchr(text + ahead, 10, packed.shape[0] - ahead) - text - ahead
                key = short_key(text + ahead, at) if at < 8 else vocabulary.long_key(text + ahead, at)
                prefetch(vocabulary.keys.slots.data() + (mix(key) & (slots - 1)))
                ahead += at + 1
            if word >= FETCHED_AHEAD:
                at = <const u8*>memchr(text + start, 10, packed.shape[0] - start) - text
                if vocabulary.add(text + start, at - start) != word - FETCHED_AHEAD:
                    raise ValueError(f"the vocabulary lists {text[start:at].decode()!r} twice")
                start = at + 1
        return vocabulary

    def packed(self):
        """The words, each with a line feed, as [bytes]."""
        packed = np.full(self.text.size() + self.count(), 10, np.uint8)
        cdef u8[::1] out = packed
        cdef i32 word
        for word in range(self.count()):
            memcpy(&out[self.offsets[word] + word], self.spelling(word), self.size(word))
        return packed

    def __len__(self):
        return self.count()

    def index(self, str word not None):
        """The word's number, or -1."""
        cdef bytes utf8 = word.encode("utf-8", "surrogatepass")
        return self.find(utf8, len(utf8))

    def words(self, i32 first=0):
        return [
            PyUnicode_DecodeUTF8(<const char*>self.spelling(word), self.size(word), NULL)
            for word in range(max(first, 0), self.count())
        ]

    def shapes(self):
        cdef vector[i32] shapes
        cdef i32 word
        for word in range(self.count()):
            shapes.push_back(word_shape(self.spelling(word), self.size(word)))
        return new_array(shapes.data(), shapes.size(), np.int32)


def count_lines(bytes text not None):
    """How many line feeds it has. This loop compiles to vector code, and that of `bytes.count` does not."""
    cdef const u8* data = text
    cdef Py_ssize_t at, start = 0, size = len(text), total = 0
    cdef u8 some
    while start < size:
        some = 0
        for at in range(start, min(start + 240, size)):
            some += data[at] == 10
        start, total = start + 240, total + some
    return total


def is_utf8(bytes text not None):
    """Whether it is sound UTF-8 in which no line starts with a byte-order mark. It passes quickly over ASCII."""
    cdef const u8* data = text  # it ends in a zero byte, which continues no character
    cdef Py_ssize_t at = 0, size = len(text), length, k
    cdef u64 eights[4]
    cdef u32 code
    while at < size:
        if at + 32 <= size:
            memcpy(eights, data + at, 32)
            if not (eights[0] | eights[1] | eights[2] | eights[3]) & 0x8080808080808080ULL:
                at += 32
                continue
        while data[at] < 0x80 and at < size:
            at += 1
        while data[at] >= 0x80:
            length = 2 + (data[at] >= 0xE0) + (data[at] >= 0xF0)
            code = data[at] & 0xFF >> length
            for k in range(1, length):
                if data[at + k] & 0xC0 != 0x80:
                    return False
                code = code << 6 | data[at + k] & 0x3F
            if data[at] < 0xC2 or not (length == 2 or 1 << 5 * length - 4 <= code <= 0x10FFFF) or code >> 11 == 0x1B:
                return False
            if code == 0xFEFF and (at == 0 or data[at - 1] == 10):
                return False
            at += length
    return True
