# The n-gram lines of ARPA files. Numbers are read and spelt here because the C library's follow the locale.

cdef vector[double] ARPA_TENS = [float(f"1e{power}") for power in range(23)]  # those that a double holds exactly


cdef inline double times_ten_to(double value, i64 power) noexcept nogil:
    if -23 < power < 23:
        return value / ARPA_TENS[-power] if power < 0 else value * ARPA_TENS[power]
    return value * pow(10.0, <double>power) if value else 0


cdef double read_decimal(const u8* text, Py_ssize_t size) noexcept nogil:
    """A decimal with an optional exponent, or -inf. NaN for anything else."""
    cdef Py_ssize_t at = size > 0 and (text[0] == c'-' or text[0] == c'+'), digits = 0
    cdef i64 power = 0, exponent = 0, sign = 1
    cdef double value = 0
    cdef bint point = False
    if (size == 4 or size == 9) and not (memcmp(text, b"-infinity", size) and memcmp(text, b"-Infinity", size)):
        return -INFINITY
    while at < size and (c'0' <= text[at] <= c'9' or (text[at] == c'.' and not point)):
        if text[at] == c'.':
            point = True
        elif value < 1e18:
            value, power, digits = 10 * value + (text[at] - 48), power - point, digits + 1
        else:
            power += not point
        at += 1
    if digits and at < size and (text[at] == c'e' or text[at] == c'E'):
        at, digits = at + 1, 0
        if at < size and (text[at] == c'-' or text[at] == c'+'):
            sign, at = -1 if text[at] == c'-' else 1, at + 1
        while at < size and c'0' <= text[at] <= c'9':
            exponent, at, digits = min(10 * exponent + (text[at] - 48), 1000000000), at + 1, 1
    if at < size or not digits:
        return NAN
    value = times_ten_to(value, power + sign * exponent)
    return -value if text[0] == c'-' else value


cdef int spell_decimal(vector[u8]& out, float value) except -1 nogil:
    """The fewest decimal places that read back as the same float, which must be under 10,000 in size."""
    cdef double size = fabs(value), scaled = floor(size + 0.5)
    cdef i64 places = 0
    cdef size_t first = out.size()
    while <float>times_ten_to(scaled, -places) != <float>size and scaled < 1e12:
        places += 1
        scaled = floor(times_ten_to(size, places) + 0.5)
    cdef u64 digits = <u64>scaled
    while digits or places >= 0:
        out.push_back(48 + digits % 10)
        digits, places = digits // 10, places - 1
        if places == 0:
            out.push_back(c'.')
    if value < 0:
        out.push_back(c'-')
    reverse(out.begin() + first, out.end())
    return 0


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


def parse_arpa(Vocabulary vocabulary not None, bytes lines not None, Py_ssize_t at, Py_ssize_t order):
    """N-grams from byte `at` on: their words, their (log10, back-off), and where the first other line starts.

    Unigrams add to `vocabulary`, which the caller must own. A longer n-gram with a new word stops the reading.

    The arrays are [n-grams, order] and [n-grams, 2].
    """
    cdef const u8* text = lines
    cdef Py_ssize_t size = len(lines), end, start, place, taken
    cdef vector[i32] words
    cdef vector[float] numbers
    cdef double score, backoff
    cdef i32 word
    require(0 <= at <= size and order > 0, "the place or the order is out of range")
    with nogil:
        while at < size:
            end = place = at
            while end < size and text[end] != 10:
                end += 1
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
                    words.push_back(word)
                    taken += 1
                start = next_field(text, end, &place)
                backoff = read_decimal(text + start, place - start) if start < place else 0
                if taken < order or not backoff < 9999 or next_field(text, end, &place) < end:
                    words.resize(words.size() - taken)
                    break
                numbers.push_back(<float>max(score, -1e30))
                numbers.push_back(<float>max(backoff, -1e30))
            at = min(end + 1, size)
    return (
        new_array(words.data(), words.size(), np.int32).reshape(-1, order),
        new_array(numbers.data(), numbers.size(), np.float32).reshape(-1, 2),
        at,
    )


def print_arpa(Vocabulary vocabulary not None, const i32[:, ::1] words, const float[:, ::1] numbers):
    """A line for each row of `words`. A row of `numbers` is its log10 probability and perhaps its back-off.

    words [n-grams, order]; numbers [n-grams, 1 or 2].
    """
    require(words.shape[0] == numbers.shape[0] and 1 <= numbers.shape[1] <= 2, "the n-gram arrays do not fit together")
    require((np.abs(numbers) < 1e4).all(), "an n-gram has a number out of range")
    check_ids(np.ravel(words), 0, vocabulary.count(), "the words")
    cdef vector[u8] out
    cdef Py_ssize_t row, k
    cdef const u8* spelling
    cdef u8 gap
    with nogil:
        for row in range(words.shape[0]):
            spell_decimal(out, numbers[row, 0])
            for k in range(words.shape[1]):
                gap = 32 if k else 9
                out.push_back(gap)
                spelling = vocabulary.spelling(words[row, k])
                out.insert(out.end(), spelling, spelling + vocabulary.size(words[row, k]))
            if numbers.shape[1] == 2:
                out.push_back(9)
                spell_decimal(out, numbers[row, 1])
            out.push_back(10)
    return (<const char*>out.data())[:out.size()] if out.size() else b""
