# What `atiscore score` prints for people. Formatting a line in Python takes longer than scoring it.

cdef enum:
    LONGEST_SCORES = 96  # bytes before a line's text


cdef inline u8* spell_aligned(u8* out, i64 digits, bint negative, i64 places, Py_ssize_t width) noexcept nogil:
    cdef u8 spelt[24]
    cdef Py_ssize_t at, size
    spelt[0] = c'-'
    size = spell_digits(&spelt[negative], digits, places) - &spelt[0]
    memcpy(out, b"          ", 10)
    out += max(width - size, 0)
    for at in range(size):
        out[at] = spelt[at]
    return out + size


cdef inline u8* copy_printable(u8* out, const u8* text, Py_ssize_t size) noexcept nogil:
    """A control character becomes a space, so that the text cannot steer a terminal."""
    cdef Py_ssize_t at
    cdef u8 suspect = 0
    for at in range(size):
        out[at] = text[at]
        suspect |= (text[at] < 32) | (text[at] == 0x7F) | (text[at] == 0xC2)
    if not suspect:
        return out + size
    at = 0
    while at < size:
        out[0] = 32 if text[at] < 32 or text[at] == 0x7F else text[at]
        if text[at] == 0xC2 and at + 1 < size and text[at + 1] < 0xA0:
            out[0], at = 32, at + 1
        out, at = out + 1, at + 1
    return out


def print_scores(lines not None, const double[::1] log10, const i64[::1] words, const i64[::1] oov):
    """Each line of a text after its scores.

    log10 [lines]; words [lines]; oov [lines].
    """
    cdef Utf8 text = utf8_of(lines)
    cdef Py_ssize_t line, end, at = 0
    cdef double score
    require(log10.shape[0] == words.shape[0] == oov.shape[0], "each line needs its scores")
    require((np.abs(log10) < 1e14).all() and np.min([words, oov], initial=0) == 0, "a score is out of range")
    cdef u8[::1] printed = np.empty(text.size + LONGEST_SCORES * log10.shape[0] + 1, np.uint8)
    cdef u8* out = &printed[0]
    with nogil:
        for line in range(log10.shape[0]):
            score, end = log10[line], line_end(text.data, text.size, at)
            out = spell_aligned(out, <i64>rint(fabs(score) * 1e4), score < 0, 4, 10)
            out[0] = 32
            out = spell_aligned(out + 1, words[line], False, 0, 4)
            memcpy(out, b" words ", 7)
            out = spell_aligned(out + 7, oov[line], False, 0, 3)
            memcpy(out, b" unknown  ", 10)
            out = copy_printable(out + 10, text.data + at, end - at)
            out[0] = 10
            out, at = out + 1, min(end + 1, text.size)
    return PyBytes_FromStringAndSize(<const char*>&printed[0], out - &printed[0])
