# Counting n-grams without hashing. If the places of the (k - 1)-grams are in sorted order, one stable counting
# sort by the word before each puts the k-grams in sorted order, and tells each its suffix.

cdef struct Occurrence:
    i32 at      # where the n-gram starts
    i32 number  # which n-gram of its order it is


def count_ngrams(const i32[::1] ids, i32 size, i32 order):
    """For each order from 2, the sorted n-grams as arrays (parent, word, suffix, count).

    `parent` and `suffix` number the n-gram without its last or its first word in the order below; a unigram's
    number is its word. No n-gram reaches back past <s>.

    ids [words], each under `size`. Each array of an order is [its n-grams].
    """
    check_ids(ids, 0, size, "the words")
    require(ids.shape[0] < 1 << 31 and (ids.shape[0] == 0 or ids[0] == BEGIN), "the text must start with <s>")
    cdef vector[Occurrence] shorter, longer
    cdef vector[i32] numbers, starts, parents, words, suffixes
    cdef vector[double] counts
    cdef i32 at, k, word, last_word, last_suffix, length = <i32>ids.shape[0]
    cdef size_t i
    cdef Occurrence here
    levels = []
    with nogil:
        if length:
            numbers.assign(&ids[0], &ids[0] + length)
        starts.assign(size + 1, 0)
        for at in range(length):
            starts[ids[at] + 1] += 1
        for word in range(size):
            starts[word + 1] += starts[word]
        shorter.resize(length)
        for at in range(length):
            shorter[starts[ids[at]]] = Occurrence(at, ids[at])
            starts[ids[at]] += 1
    for k in range(2, order + 1):
        with nogil:
            starts.assign(size + 1, 0)
            for here in shorter:
                if ids[here.at] != BEGIN:
                    starts[ids[here.at - 1] + 1] += 1
            for word in range(size):
                starts[word + 1] += starts[word]
            longer.resize(starts[size])
            for here in shorter:
                if ids[here.at] != BEGIN:
                    word = ids[here.at - 1]
                    longer[starts[word]] = Occurrence(here.at - 1, here.number)
                    starts[word] += 1
            parents.clear()
            words.clear()
            suffixes.clear()
            counts.clear()
            last_word = last_suffix = -1
            for i in range(longer.size()):
                here = longer[i]
                if here.number != last_suffix or ids[here.at] != last_word:
                    last_word, last_suffix = ids[here.at], here.number
                    parents.push_back(numbers[here.at])
                    words.push_back(ids[here.at + k - 1])
                    suffixes.push_back(here.number)
                    counts.push_back(0)
                counts[counts.size() - 1] += 1
                numbers[here.at] = longer[i].number = <i32>counts.size() - 1
            shorter.swap(longer)
        levels.append((
            new_array(parents.data(), counts.size(), np.int32), new_array(words.data(), counts.size(), np.int32),
            new_array(suffixes.data(), counts.size(), np.int32), new_array(counts.data(), counts.size(), np.float64),
        ))
    return levels
