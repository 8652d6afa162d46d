# The plain lines of lattice files. Each reader stops at the first line that it is not sure of, and Python, which knows
# the escapes and words the errors, takes that one.

cdef struct LatticeLine:
    i64 source        # of a node's line, its number
    i64 target        # NO_TARGET on a node's line, or a final state's
    i32 word          # in the vocabulary, or -1
    i64 line
    double scores[4]  # HTK's a, l, n and r, with NaN for those that are absent; or Kaldi's acoustic and graph costs
    double timing     # HTK's t, or NaN; or the number of Kaldi's alignment in its vocabulary, or -1


cdef enum:
    NO_TARGET = -1
    BEFORE_START = -2  # a node whose one link carries what HTK says of the start


cdef struct Field:
    const u8* text
    Py_ssize_t size


cdef inline Field take_field(const u8** at, const u8* end) noexcept nogil:
    """The next run of bytes between spaces and tabs. It is empty at the end."""
    cdef const u8* first = at[0]
    while first < end and (first[0] == 32 or first[0] == 9):
        first += 1
    cdef const u8* last = first
    while last < end and last[0] != 32 and last[0] != 9:
        last += 1
    at[0] = last
    return Field(first, last - first)


cdef inline Field take_part(Field* field, u8 mark) noexcept nogil:
    """Cut off what stands before the first mark, and that mark. Without one, the rest has the size -1."""
    cdef Field part = Field(field.text, 0)
    while part.size < field.size and field.text[part.size] != mark:
        part.size += 1
    field.text, field.size = field.text + min(part.size + 1, max(field.size, 0)), field.size - part.size - 1
    return part


cdef inline i64 whole_number(Field field) noexcept nogil:
    """Or -1."""
    cdef i64 number = 0
    cdef Py_ssize_t i
    if not 0 < field.size < 19:
        return -1
    for i in range(field.size):
        if not c'0' <= field.text[i] <= c'9':
            return -1
        number = 10 * number + (field.text[i] - 48)
    return number


cdef inline bint read_score(Field field, double* score) noexcept nogil:
    score[0] = read_decimal(field.text, field.size)
    return fabs(score[0]) < 1e99


cdef inline bint is_plain(Field field) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(field.size):
        if field.text[i] < 32 or field.text[i] == c'\\' or field.text[i] == c'"':
            return False
    return field.size == 0 or field.text[0] != c"'"


cdef inline const u8* line_end(const u8* at, const u8* end) noexcept nogil:
    cdef const u8* found = <const u8*>memchr(at, 10, end - at)
    return found if found != NULL else end


cdef int read_htk_line(Vocabulary words, const u8* at, const u8* end, LatticeLine* row) except -1 nogil:
    """Whether it is a plain node or link."""
    cdef Field name, value = take_field(&at, end), word = Field(at, 0)
    cdef u8 key
    cdef i32 i
    cdef bint is_link = value.size > 2 and value.text[0] == c'J'
    if not (value.size > 2 and (is_link or value.text[0] == c'I') and value.text[1] == c'='):
        return False
    row.source, row.target, row.timing = -1, NO_TARGET, NAN
    for i in range(4):
        row.scores[i] = NAN
    while value.size:
        name = take_part(&value, c'=')
        if name.size != 1 or value.size < 0:
            return False
        key = name.text[0]
        if key == c'W' and value.size > 2 and value.text[0] == c'"' == value.text[value.size - 1]:
            value = Field(value.text + 1, value.size - 2)
        if key == (c'S' if is_link else c'I'):
            row.source = whole_number(value)
        elif key == c'E' and is_link:
            row.target = whole_number(value)
        elif key == c'a' or key == c'l' or key == c'n' or key == c'r':
            if not read_score(value, &row.scores[(key != c'a') + (key > c'l') + (key > c'n')]):
                return False
        elif key == c't':
            if not read_score(value, &row.timing):
                return False
        elif not (is_plain(value) and (key == c'W' or c'a' <= key <= c'z' or (key == c'J' and is_link))):
            return False
        elif key == c'W':
            word = value
        value = take_field(&at, end)
    if row.source < 0 or (is_link and row.target < 0):
        return False
    row.word = words.add(word.text, word.size) if word.size else -1
    return True


cdef int read_kaldi_line(
    Vocabulary words, Vocabulary alignments, const u8* at, const u8* end, LatticeLine* row
) except -1 nogil:
    """Whether it is a plain arc or final state with a weight."""
    cdef Field fields[6]
    cdef Field weight
    cdef i32 count = 0
    while count < 6:
        fields[count] = take_field(&at, end)
        if not fields[count].size:
            break
        count += 1
    if count != 2 and count != 4 and count != 5:
        return False
    weight = fields[count - 1]
    row.source, row.target = whole_number(fields[0]), whole_number(fields[1]) if count > 2 else NO_TARGET
    row.scores[2] = row.scores[3] = NAN
    if row.source < 0 or (count > 2 and (row.target < 0 or not is_plain(fields[count - 2]))):
        return False
    if not read_score(take_part(&weight, c','), &row.scores[1]):
        return False
    if not read_score(take_part(&weight, c','), &row.scores[0]):
        return False
    if count == 5 and whole_number(fields[2]) != 0:
        weight = fields[2]
    row.word = words.add(fields[count - 2].text, fields[count - 2].size) if count > 2 else -1
    row.timing = alignments.add(weight.text, weight.size) if weight.size > 0 else -1
    return True
