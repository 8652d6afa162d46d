# What other areas may use. Hot helpers are inline here, so that they cost no call.

cimport cython
from libc.string cimport memcmp, memcpy
from libcpp.vector cimport vector

from atiscore._native.base cimport KeyIndex, i32, i64, mix, pack, prefetch, u32, u64, u8


cdef enum:
    SHAPE_COUNT = 10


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


cdef inline u64 head_of(const u8* text, Py_ssize_t size) noexcept nogil:
    """The first eight bytes, or fewer, as a little-endian integer."""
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


cdef inline u64 short_key(const u8* text, Py_ssize_t size) noexcept nogil:
    """That of a word of under eight bytes."""
    return head_of(text, size) | <u64>size << 56


@cython.final
cdef class Vocabulary:
    cdef vector[u8] text  # every word's UTF-8, end to end
    cdef vector[i64] offsets
    cdef KeyIndex keys

    cdef inline i32 count(self) noexcept nogil:
        return <i32>self.offsets.size() - 1

    cdef inline const u8* spelling(self, i32 word) noexcept nogil:
        return self.text.data() + self.offsets[word]

    cdef inline Py_ssize_t size(self, i32 word) noexcept nogil:
        return self.offsets[word + 1] - self.offsets[word]

    cdef inline i32 find_short(self, u64 head, Py_ssize_t size) noexcept nogil:
        return self.keys.find(head | <u64>size << 56)

    cdef inline u64 long_key(self, const u8* text, Py_ssize_t size) noexcept nogil:
        """The first key that a word of eight bytes or more may have."""
        return (head_of(text, size) ^ hash_bytes(text + 8, size - 8)) | 1ULL << 63

    cdef inline i32 locate(self, const u8* text, Py_ssize_t size, u64* key) noexcept nogil:
        """The word's number or -1, and the key that it has or would get."""
        cdef i32 word
        if size < 8:
            key[0] = short_key(text, size)
            return self.keys.find(key[0])
        key[0] = self.long_key(text, size)
        while True:
            word = self.keys.find(key[0])
            if word < 0 or (self.size(word) == size and not memcmp(self.spelling(word), text, size)):
                return word
            key[0] = (key[0] + 1) | 1ULL << 63

    cdef inline i32 find(self, const u8* text, Py_ssize_t size) noexcept nogil:
        """The word's number, or -1."""
        cdef u64 key
        return self.locate(text, size, &key)

    cdef inline i32 add(self, const u8* text, Py_ssize_t size) except -1 nogil:
        cdef u64 key
        cdef i32 word = self.locate(text, size, &key)
        if word >= 0:
            return word
        self.text.insert(self.text.end(), text, text + size)
        self.offsets.push_back(self.text.size())
        return self.keys.add(key)


cdef struct UnicodeText:
    void* data
    int width
    Py_ssize_t length


cdef struct Token:
    i32 start  # characters of the text
    i32 end
    u32 key    # where its normal form starts in `keys`


cdef enum:
    SPACED, JOINED  # the gaps that hold no punctuation

cdef enum:
    UNCASED, LOWER, TITLE, UPPER, MIXED


cdef struct Typing:
    u32 gap      # what stands between the token and the one before
    u32 accents  # a hash of the word with its accents, or 0 if it has none
    u8 casing
    u8 unspaced  # whether it is a letter of a script that does without spaces
    u8 after_comma


@cython.final
cdef class Tokens:
    cdef readonly tuple texts
    cdef readonly Py_ssize_t longest
    cdef vector[Token] tokens
    cdef vector[i64] first     # each text's first token
    cdef vector[u8] keys
    cdef readonly bint typed
    cdef vector[Typing] typings  # by token, if `typed`
    cdef vector[u32] last_gaps   # by text, if `typed`

    cdef int split(self, source, const UnicodeText* text) except -1
    cdef int append(self, source, const UnicodeText* text, Py_ssize_t start, Py_ssize_t end, bint word) except -1

    cdef inline const u8* key(self, i64 token) noexcept nogil:
        return self.keys.data() + self.tokens[token].key

    cdef inline i32 key_size(self, i64 token) noexcept nogil:
        cdef size_t end = self.tokens[token + 1].key if <size_t>token + 1 < self.tokens.size() else self.keys.size()
        return <i32>(end - self.tokens[token].key)

    cdef inline Py_ssize_t count(self) noexcept nogil:
        return self.first.size() - 1

    cdef inline i32 length(self, Py_ssize_t text) noexcept nogil:
        return <i32>(self.first[text + 1] - self.first[text])


cdef struct Match:
    i32 start
    i32 end
    i32 phrase


@cython.final
cdef class PhraseTrie:
    cdef KeyIndex children     # (node, word) -> child - 1; the root is node 0
    cdef vector[i32] first     # by node: a phrase that ends here, or -1
    cdef vector[i32] following  # by phrase: another with the same words, or -1

    cdef int matches_at(
        self, const i32* words, i32 start, i32 length, vector[Match]& found
    ) except -1 nogil

    cdef inline void expect(self, i32 word) noexcept nogil:
        """Start fetching what phrases that start with the word need."""
        prefetch(self.children.slots.data() + (mix(pack(0, word)) & (self.children.slots.size() - 1)))


cdef struct Span:
    i32 start  # words of the sentence; -1 for a value that is not spelt in it
    i32 end
    i32 slot


cdef struct Parse:
    i32 sentence
    i32 intent  # -1: none
    i64 first   # its spans
    i64 last
    double confidence


@cython.final
cdef class Parses:
    cdef Tokens tokens
    cdef vector[Parse] parses
    cdef vector[Span] spans

    cdef int close(self, i32 sentence, i32 intent, double confidence) except -1 nogil
