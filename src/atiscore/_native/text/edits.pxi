# The one edit distance.

def edit_distances(const i32[::1] words, const i64[::1] offsets, const i32[::1] left, const i32[::1] right):
    """The fewest substitutions, insertions and deletions between the sentences left[i] and right[i].

    row[j] is the distance between the words of the one so far and the first j of the other.

        row[j + 1] = min(diagonal + (the words differ), row[j] + 1, row[j + 1] + 1)

    words [words]; offsets [sentences + 1]; left [pairs]; right [pairs]. Returns [pairs].
    """
    check_offsets(offsets, words.shape[0], "the sentences")
    check_ids(left, 0, offsets.shape[0] - 1, "the sentences")
    check_ids(right, 0, offsets.shape[0] - 1, "the sentences")
    require(left.shape[0] == right.shape[0], "the sentences must be in pairs")
    cdef vector[i32] row, distances
    cdef Py_ssize_t pair, at, j, first, size
    cdef i32 diagonal, best
    with nogil:
        for pair in range(left.shape[0]):
            first, size = offsets[right[pair]], offsets[right[pair] + 1] - offsets[right[pair]]
            row.resize(size + 1)
            for j in range(size + 1):
                row[j] = <i32>j
            for at in range(offsets[left[pair]], offsets[left[pair] + 1]):
                diagonal = row[0]
                row[0] += 1
                for j in range(size):
                    best = min(diagonal + (words[at] != words[first + j]), min(row[j], row[j + 1]) + 1)
                    diagonal, row[j + 1] = row[j + 1], best
            distances.push_back(row[size])
    return new_array(distances.data(), distances.size(), np.int32)
