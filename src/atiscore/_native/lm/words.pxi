# Language models split text at ASCII white space and change nothing else, as KenLM does.

cdef inline bint is_space(u8 byte) noexcept nogil:
    return byte == 32 or 9 <= byte <= 13


cdef inline Py_ssize_t next_word(const u8* text, Py_ssize_t size, Py_ssize_t* at) noexcept nogil:
    """Move `at` past the next word, and return where that word starts: at `at` itself if there is none."""
    cdef Py_ssize_t start, end = at[0]
    while end < size and is_space(text[end]):
        end += 1
    start = end
    while end < size and not is_space(text[end]):
        end += 1
    at[0] = end
    return start


cdef inline Py_ssize_t plain_bytes(const u8* text, u64* head) noexcept nogil:
    """How many of eight bytes come before the first under 0x21. `head` gets those, as an integer."""
    cdef u64 ends, ones = 0x0101010101010101ULL
    memcpy(head, text, 8)
    ends = (head[0] - 0x21 * ones) & ~head[0] & 0x80 * ones  # its lowest bit is in the first such byte
    ends = ((ends & (0 - ends)) >> 7) - 1
    head[0] &= ends
    return (ends & ones) * ones >> 56


cdef inline i32 plain_word(Vocabulary vocabulary, const u8* text, Py_ssize_t size, Py_ssize_t* at) noexcept nogil:
    """The usual case, eight bytes at a time: a known word at `at`, before a space, a tab or a line feed. It moves `at`
    to that byte and returns the word's number. In any other case it returns -1."""
    cdef Py_ssize_t length = 8, start = at[0], end = at[0]
    cdef u64 head = 0
    cdef i32 word
    while length == 8:
        if end + 8 > size:
            return -1
        length = plain_bytes(text + end, &head)
        end += length
    if end == start or not (1ULL << text[end]) & (1ULL << 32 | 1 << 9 | 1 << 10):
        return -1
    word = vocabulary.find_short(head, length) if end - start < 8 else vocabulary.find(text + start, end - start)
    at[0] = end if word >= 0 else start
    return word


cdef struct Field:
    const u8* text
    u64 key
    i32 size


cdef inline bint plain_field(const u8* text, Py_ssize_t size, Py_ssize_t* at, Field* field) noexcept nogil:
    """As `plain_word`, but it leaves the look-up to `find_fields`."""
    cdef Py_ssize_t length = 0, start = at[0], end
    cdef u64 head
    if start + 16 > size:
        return False
    end = start + plain_bytes(text + start, &field.key)
    length = choose(end - start == 8, <i32>plain_bytes(text + start + 8, &head), 0)
    end += length
    while length == 8:
        if end + 8 > size:
            return False
        length = plain_bytes(text + end, &head)
        end += length
    field.text, field.size, at[0] = text + start, <i32>(end - start), end
    field.key |= <u64>(end - start) << 56
    return start < end and (1ULL << text[end]) & (1ULL << 32 | 1 << 9 | 1 << 10)


cdef enum:
    MOST_FIELDS = 256


cdef void find_fields(Vocabulary vocabulary, Field* fields, i32 count, i32* words) noexcept nogil:
    """The number of each of up to MOST_FIELDS words, or -1. Each stage starts the fetches that the next one needs."""
    cdef i32 longer[MOST_FIELDS + 1]
    cdef i32 i, word, long_count = 0
    cdef size_t mask = vocabulary.keys.slots.size() - 1
    cdef Field* field
    for i in range(count):
        longer[long_count], long_count = i, long_count + (fields[i].size >= 8)
    for i in range(long_count):
        field = &fields[longer[i]]
        field.key = vocabulary.long_key(field.text, field.size)
    for i in range(count):
        prefetch(vocabulary.keys.slots.data() + (mix(fields[i].key) & mask))
    for i in range(count):
        words[i] = vocabulary.keys.find(fields[i].key)
    for i in range(long_count):
        prefetch(vocabulary.offsets.data() + max(words[longer[i]], 0))
    for i in range(long_count):
        prefetch(vocabulary.spelling(max(words[longer[i]], 0)))
    for i in range(long_count):
        field, word = &fields[longer[i]], words[longer[i]]
        if word >= 0 and not (vocabulary.size(word) == field.size and is_same(vocabulary.spelling(word), field)):
            words[longer[i]] = vocabulary.find(field.text, field.size)


cdef inline bint is_same(const u8* text, const Field* field) noexcept nogil:
    """Of eight bytes or more. Comparisons of a fixed size need no call."""
    cdef i32 last = field.size - 8
    if last > 8:
        return not memcmp(text, field.text, field.size)
    return (memcmp(text, field.text, 8) == 0) & (memcmp(text + last, field.text + last, 8) == 0)


cdef inline i32 next_number(
    Vocabulary vocabulary, const u8* text, Py_ssize_t size, Py_ssize_t end, Py_ssize_t* at, bint grow
) except -2 nogil:
    """Move `at` past the next word before `end`, and return its number, UNKNOWN, or -1 if there is no word.

    `end` is at a line feed, or is `size`.
    """
    if at[0] >= end:
        return -1
    cdef Py_ssize_t start
    cdef i32 word = plain_word(vocabulary, text, size, at)
    if word < 0:
        start = next_word(text, end, at)
        if start == at[0]:
            return -1
        if grow:
            word = vocabulary.add(text + start, at[0] - start)
        else:
            word = max(vocabulary.find(text + start, at[0] - start), <i32>UNKNOWN)
    at[0] += 1
    return word


cdef inline Py_ssize_t line_end(const u8* text, Py_ssize_t size, Py_ssize_t at) noexcept nogil:
    cdef const u8* found = <const u8*>memchr(text + at, 10, size - at)
    return found - text if found else size


cdef struct Utf8:
    const u8* data
    Py_ssize_t size


cdef inline Utf8 utf8_of(text) except *:
    """Of a str, or of bytes in UTF-8. Valid while `text` lives."""
    cdef Utf8 utf8
    if not isinstance(text, str):
        if isinstance(text, bytes):
            return Utf8(<const u8*><bytes>text, len(<bytes>text))
        raise TypeError(f"a sentence or word must be a str, not {type(text).__name__}")
    utf8.data = <const u8*>PyUnicode_AsUTF8AndSize(text, &utf8.size)
    return utf8


cdef inline i32 word_number(Vocabulary vocabulary, word) except -1:
    cdef Utf8 utf8 = utf8_of(word)
    return max(vocabulary.find(utf8.data, utf8.size), <i32>UNKNOWN)


def number_text(Vocabulary vocabulary not None, str lines not None, bint grow):
    """Training text as word numbers, with <s> and </s> around each line that is not blank.

    A line may spell those two itself. Also returns the first line, from 0, that has one in its middle, or -1.
    The caller must own `vocabulary` if it is to grow.

    The numbers are [words].
    """
    cdef Utf8 text = utf8_of(lines)
    cdef vector[i32] ids
    cdef Py_ssize_t at = 0, end, line = 0, bad = -1
    cdef size_t first
    cdef i32 word
    with nogil:
        while at < text.size:
            first, end = ids.size(), line_end(text.data, text.size, at)
            ids.push_back(BEGIN)
            while True:
                word = next_number(vocabulary, text.data, text.size, end, &at, grow)
                if word < 0:
                    break
                if bad < 0 and (ids.back() == END or (word == BEGIN and ids.size() > first + 1)):
                    bad = line
                if word != BEGIN:
                    ids.push_back(word)
            if ids.size() == first + 1:
                ids.pop_back()
            elif ids.back() != END:
                ids.push_back(END)
            at, line = end + 1, line + 1
    return new_array(ids.data(), ids.size(), np.int32), bad


@cython.final
@cython.internal
cdef class Numberer:
    """Gathers words, and looks them up many at a time."""

    cdef Vocabulary vocabulary
    cdef vector[i32] ids
    cdef Field fields[MOST_FIELDS]
    cdef size_t places[MOST_FIELDS]  # among the ids
    cdef i32 waiting

    def __cinit__(self, Vocabulary vocabulary):
        self.vocabulary = vocabulary

    cdef inline int take(self, Utf8 text, Py_ssize_t at, Py_ssize_t end) except -1 nogil:
        """The words from `at` to `end`, which is at a line feed or is the text's."""
        cdef Py_ssize_t start
        cdef Field* field
        while at < end:
            field, start = &self.fields[self.waiting], at
            if not plain_field(text.data, text.size, &at, field):
                at = start
                start = next_word(text.data, end, &at)
                if start == at:
                    break
                field[0] = Field(text.data + start, short_key(text.data + start, at - start), <i32>(at - start))
            self.places[self.waiting], self.waiting, at = self.ids.size(), self.waiting + 1, at + 1
            self.ids.push_back(UNKNOWN)
            if self.waiting == MOST_FIELDS:
                self.look_up()
        return 0

    cdef void look_up(self) noexcept nogil:
        cdef i32 words[MOST_FIELDS]
        cdef i32 i
        find_fields(self.vocabulary, self.fields, self.waiting, words)
        for i in range(self.waiting):
            self.ids[self.places[i]] = max(words[i], <i32>UNKNOWN)
        self.waiting = 0

    cdef object finish(self):
        self.look_up()
        return new_array(self.ids.data(), self.ids.size(), np.int32)


def number_sentences(Vocabulary vocabulary not None, texts, bint end):
    """Sentences to be scored, as word numbers and offsets. With `end`, each ends in </s>.

    Returns [words] and [sentences + 1].
    """
    cdef tuple held = tuple(texts)
    cdef vector[Utf8] sentences
    cdef Numberer numberer = Numberer(vocabulary)
    cdef vector[i64] offsets = [0]
    for text in held:
        sentences.push_back(utf8_of(text))
    with nogil:
        for sentence in sentences:
            numberer.take(sentence, 0, sentence.size)
            if end:
                numberer.ids.push_back(END)
            offsets.push_back(numberer.ids.size())
    return numberer.finish(), new_array(offsets.data(), offsets.size(), np.int64)


def number_lines(Vocabulary vocabulary not None, lines not None):
    """As `number_sentences` with their ends, for the lines of one text.

    Returns [words] and [lines + 1].
    """
    cdef Utf8 text = utf8_of(lines)
    cdef Numberer numberer = Numberer(vocabulary)
    cdef vector[i64] offsets = [0]
    cdef Py_ssize_t at = 0, end
    with nogil:
        while at < text.size:
            end = line_end(text.data, text.size, at)
            numberer.take(text, at, end)
            numberer.ids.push_back(END)
            offsets.push_back(numberer.ids.size())
            at = end + 1
    return numberer.finish(), new_array(offsets.data(), offsets.size(), np.int64)
