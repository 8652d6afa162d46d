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


cdef inline i32 next_number(Vocabulary vocabulary, const u8* text, Py_ssize_t size, Py_ssize_t* at) noexcept nogil:
    """Move `at` past the next word, and return its number, UNKNOWN, or -1 if there is no word.

    A short word is measured and looked up as one integer.
    """
    cdef Py_ssize_t length, start = at[0]
    cdef u64 head, ends, ones = 0x0101010101010101ULL
    if start + 8 <= size:
        memcpy(&head, text + start, 8)
        ends = (head - 0x21 * ones) & ~head & 0x80 * ones  # its lowest bit is in the first byte under 0x21
        ends = ((ends & (0 - ends)) >> 7) - 1
        length = (ends & ones) * ones >> 56
        if 0 < length < 8 and text[start + length] == 32:
            at[0] = start + length + 1
            return max(vocabulary.find_short(head & ends, length), <i32>UNKNOWN)
    start = next_word(text, size, at)
    if start == at[0]:
        return -1
    length = at[0] - start
    at[0] += at[0] < size
    return max(vocabulary.find(text + start, length), <i32>UNKNOWN)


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
    cdef Py_ssize_t at = 0, start, end, line = 0, bad = -1
    cdef size_t first
    cdef i32 word
    with nogil:
        while at < text.size:
            end = at
            while end < text.size and text.data[end] != 10:
                end += 1
            first = ids.size()
            ids.push_back(BEGIN)
            while True:
                start = next_word(text.data, end, &at)
                if start == at:
                    break
                if grow:
                    word = vocabulary.add(text.data + start, at - start)
                else:
                    word = max(vocabulary.find(text.data + start, at - start), <i32>UNKNOWN)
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


def number_sentences(Vocabulary vocabulary not None, texts, bint end):
    """Sentences to be scored, as word numbers and offsets. With `end`, each ends in </s>.

    Returns [words] and [sentences + 1].
    """
    cdef tuple held = tuple(texts)
    cdef vector[Utf8] sentences
    cdef vector[i32] ids
    cdef vector[i64] offsets
    cdef Py_ssize_t at
    cdef i32 word
    for text in held:
        sentences.push_back(utf8_of(text))
    with nogil:
        offsets.push_back(0)
        for sentence in sentences:
            at = 0
            while True:
                word = next_number(vocabulary, sentence.data, sentence.size, &at)
                if word < 0:
                    break
                ids.push_back(word)
            if end:
                ids.push_back(END)
            offsets.push_back(ids.size())
    return new_array(ids.data(), ids.size(), np.int32), new_array(offsets.data(), offsets.size(), np.int64)
