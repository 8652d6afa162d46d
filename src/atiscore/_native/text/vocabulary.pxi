# Words to integers, and the shapes that stand in for unknown words.

SHAPES = SHAPE_COUNT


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
