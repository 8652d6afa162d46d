# The n-gram lines of ARPA files.

cdef inline Py_ssize_t next_field(const u8* text, Py_ssize_t size, Py_ssize_t* at) noexcept nogil:
    """As `next_word`, but only spaces and tabs part the fields: KenLM lets a word hold a form feed."""
    cdef Py_ssize_t start, end = at[0]
    while end < size and (text[end] == 32 or text[end] == 9):
        end += 1
    start = end
    while end < size and text[end] != 32 and text[end] != 9:
        end += 1
    at[0] = end
    return start


cdef inline bint plain_line(
    const u8* text, Py_ssize_t size, Py_ssize_t* start, Py_ssize_t order, Field* fields, float* numbers
) noexcept nogil:
    """Read a line of plain words and numbers with one byte between them, or else leave `start` as it is."""
    cdef Py_ssize_t k, at = start[0]
    cdef double score = read_plain_decimal(text, size, &at), backoff = 0
    for k in range(order):
        if text[at] != 32 and text[at] != 9:
            return False
        at += 1
        if not plain_field(text, size, &at, &fields[k]):
            return False
    if text[at] != 10:
        at += 1
        backoff = read_plain_decimal(text, size, &at)
    if text[at] != 10 or not (score < 9999 and backoff < 9999):
        return False
    numbers[0], numbers[1], start[0] = <float>score, <float>backoff, at + 1
    return True


cdef Py_ssize_t plain_lines(
    Vocabulary vocabulary, const u8* text, Py_ssize_t size, Py_ssize_t* at, Py_ssize_t order, i32* words, float* numbers
) noexcept nogil:
    """Read the usual lines of known words, up to MOST_FIELDS words in all. Returns how many."""
    cdef Field fields[MOST_FIELDS]
    cdef Py_ssize_t starts[MOST_FIELDS + 1]
    cdef Py_ssize_t i, count = 0
    starts[0] = at[0]
    while count < MOST_FIELDS // order and plain_line(text, size, at, order, &fields[count * order], numbers):
        count, numbers = count + 1, numbers + 2
        starts[count] = at[0]
    find_fields(vocabulary, fields, <i32>(count * order), words)
    for i in range(count * order):
        if words[i] < 0:
            at[0] = starts[i // order]
            return i // order
    return count


def parse_arpa(Vocabulary vocabulary not None, bytes lines not None, Py_ssize_t at, Py_ssize_t order):
    """N-grams from byte `at` on: their words, their (log10, back-off), and where the first other line starts.

    Unigrams add to `vocabulary`, which the caller must own. A longer n-gram with a new word stops the reading.

    The arrays are [n-grams, order] and [n-grams, 2].
    """
    cdef const u8* text = lines  # it ends in a zero byte
    cdef Py_ssize_t size = len(lines), end, start, place, taken
    cdef size_t count = 0
    cdef vector[i32] words
    cdef vector[float] numbers
    cdef double score, backoff
    cdef i32 word
    require(0 <= at <= size and order > 0, "the place or the order is out of range")
    with nogil:
        while at < size:
            if 2 * (count + MOST_FIELDS) > numbers.size():
                words.resize((2 * count + MOST_FIELDS) * order)
                numbers.resize((2 * count + MOST_FIELDS) * 2)
            if order > 1:
                taken = plain_lines(vocabulary, text, size, &at, order, &words[count * order], &numbers[2 * count])
                count += taken
                if taken:
                    continue
            place, end = at, line_end(text, size, at)
            start = next_field(text, end, &place)
            if start < place:
                score, taken = read_decimal(text + start, place - start), 0
                while taken < order and score < 9999:
                    start = next_field(text, end, &place)
                    if order == 1 and start < place:
                        word = vocabulary.add(text + start, place - start)
                    else:
                        word = vocabulary.find(text + start, place - start)
                    if word < 0 or start == place:
                        break
                    words[count * order + taken] = word
                    taken += 1
                start = next_field(text, end, &place)
                backoff = read_decimal(text + start, place - start) if start < place else 0
                if taken < order or not backoff < 9999 or next_field(text, end, &place) < end:
                    break
                numbers[2 * count], numbers[2 * count + 1] = <float>max(score, -1e30), <float>max(backoff, -1e30)
                count += 1
            at = min(end + 1, size)
    return (
        new_array(words.data(), count * order, np.int32).reshape(-1, order),
        new_array(numbers.data(), count * 2, np.float32).reshape(-1, 2),
        at,
    )


def print_arpa(Vocabulary vocabulary not None, const i32[:, ::1] words, const float[:, ::1] numbers):
    """A line for each row of `words`. A row of `numbers` is its log10 probability and perhaps its back-off.

    words [n-grams, order]; numbers [n-grams, 1 or 2].
    """
    require(words.shape[0] == numbers.shape[0] and 1 <= numbers.shape[1] <= 2, "the n-gram arrays do not fit together")
    require(words.shape[1] > 0, "an n-gram has no words")
    require((np.abs(numbers) < 1e4).all(), "an n-gram has a number out of range")
    check_ids(np.ravel(words), 0, vocabulary.count(), "the words")
    cdef Py_ssize_t row, k, size, room = words.shape[0] * (2 * LONGEST_DECIMAL + 3 + words.shape[1]) + 16
    cdef const u8* spelling
    cdef const u8* spellings_end = vocabulary.text.data() + vocabulary.text.size()
    with nogil:
        for row in range(words.shape[0]):
            for k in range(words.shape[1]):
                room += vocabulary.size(words[row, k])
            prefetch(vocabulary.spelling(words[row, words.shape[1] - 1]))
    cdef u8[::1] text = np.empty(room, np.uint8)
    cdef u8* out = &text[0]
    cdef vector[Spelt] spelt = vector[Spelt](1 << SPELT_BITS)
    with nogil:
        for row in range(words.shape[0]):
            out = spell_again(out, numbers[row, 0], spelt.data())
            for k in range(words.shape[1]):
                out[0] = 32 if k else 9
                spelling, size = vocabulary.spelling(words[row, k]), vocabulary.size(words[row, k])
                if size <= 16 <= spellings_end - spelling:
                    memcpy(out + 1, spelling, 16)  # a fixed size needs no call
                else:
                    memcpy(out + 1, spelling, size)
                out += 1 + size
            if numbers.shape[1] == 2:
                out[0] = 9
                out = spell_again(out + 1, numbers[row, 1], spelt.data())
            out[0] = 10
            out += 1
    return PyBytes_FromStringAndSize(<const char*>&text[0], out - &text[0])
