# Where an unaligned annotation's values can stand in their sentence (He & Young, section 4.3.3).

cdef struct AnnotatedValue:
    const i32* words
    i32 size
    i32 number  # -1 once it is bound


cdef bint has_more_words(const AnnotatedValue& a, const AnnotatedValue& b) noexcept nogil:
    return a.size > b.size


def bind_values(
    const i32[::1] words, const i64[::1] offsets,
    const i32[::1] value_words, const i64[::1] value_offsets, const i64[::1] sentence_values,
):
    """Find each value's occurrences, longest value first.

    A phrase that occurs no more often than it is annotated claims its words: they are not plain, and no
    other value binds inside them. A phrase that occurs more often leaves the choice to training.

    Returns rows (sentence, start, end, value) and, by word, whether it is claimed.

    words [words] and offsets [sentences + 1] are the text. value_words [words of values] and value_offsets
    [values + 1] are the values, and sentence_values [sentences + 1] cuts them by sentence.
    """
    check_offsets(offsets, words.shape[0], "the sentences")
    check_offsets(value_offsets, value_words.shape[0], "the values")
    check_offsets(sentence_values, value_offsets.shape[0] - 1, "the annotations")
    require(sentence_values.shape[0] == offsets.shape[0], "each sentence needs one annotation")
    claims = np.zeros(words.shape[0], np.uint8)
    cdef u8[::1] claimed = claims
    cdef vector[AnnotatedValue] values
    cdef vector[i32] rows, starts, twins
    cdef i32 sentence, value, size, start
    cdef i64 base, at
    cdef size_t i, j
    cdef const i32* phrase
    require(value_words.shape[0] < 1 << 31, "too many words in the values")
    with nogil:
        for sentence in range(offsets.shape[0] - 1):
            base = offsets[sentence]
            values.clear()
            for value in range(sentence_values[sentence], sentence_values[sentence + 1]):
                size = <i32>(value_offsets[value + 1] - value_offsets[value])
                if size:
                    values.push_back(AnnotatedValue(&value_words[value_offsets[value]], size, value))
            stable_sort(values.begin(), values.end(), has_more_words)
            for i in range(values.size()):
                if values[i].number < 0:
                    continue
                phrase, size = values[i].words, values[i].size
                twins.clear()
                for j in range(i, values.size()):
                    if values[j].size == size and not memcmp(phrase, values[j].words, size * sizeof(i32)):
                        twins.push_back(values[j].number)
                        values[j].number = -1
                starts.clear()
                for start in range(offsets[sentence + 1] - base - size + 1):
                    if stands_free(&words[base + start], &claimed[base + start], phrase, size):
                        starts.push_back(start)
                for start in starts:
                    for value in twins:
                        append_row(rows, sentence, start, start + size, value)
                    if starts.size() <= twins.size():
                        for at in range(base + start, base + start + size):
                            claimed[at] = 1
    return new_array(rows.data(), rows.size(), np.int32).reshape(-1, 4), claims.view(np.bool_)


cdef inline bint stands_free(const i32* words, const u8* claimed, const i32* phrase, i32 size) noexcept nogil:
    cdef i32 i
    for i in range(size):
        if words[i] != phrase[i] or claimed[i]:
            return False
    return True
