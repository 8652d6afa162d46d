# Multi-word matching against a list of phrases.

@cython.final
cdef class PhraseTrie:
    """Phrases of word numbers. One phrase may be listed several times, once for each of its classes."""

    def __cinit__(self, const i32[::1] words, const i64[::1] offsets):
        """words [words]; offsets [phrases + 1]."""
        cdef i32 phrase, node
        cdef i64 at
        check_offsets(offsets, words.shape[0], "the phrases")
        self.children = KeyIndex()
        self.first.assign(words.shape[0] + 1, -1)
        self.following.resize(offsets.shape[0] - 1)
        for phrase in reversed(range(offsets.shape[0] - 1)):
            node = 0
            for at in range(offsets[phrase], offsets[phrase + 1]):
                node = self.children.add(pack(node, words[at])) + 1
            self.following[phrase] = self.first[node]
            self.first[node] = phrase

    cdef int matches_at(
        self, const i32* words, i32 start, i32 length, vector[Match]& found
    ) except -1 nogil:
        """Append every phrase that starts at `start`, shortest first."""
        cdef i32 end, phrase, node = 0
        for end in range(start, length):
            node = self.children.find(pack(node, words[end])) + 1
            if node == 0:
                break
            phrase = self.first[node]
            while phrase >= 0:
                found.push_back(Match(start, end + 1, phrase))
                phrase = self.following[phrase]
        return 0

    def occurrences(self, const i32[::1] words, const i64[::1] offsets):
        """How often each phrase occurs in the sentences.

        words [words]; offsets [sentences + 1]. Returns [phrases].
        """
        cdef vector[i32] counts
        cdef vector[Match] found
        cdef Py_ssize_t sentence
        cdef i32 at, length
        check_offsets(offsets, words.shape[0], "the sentences")
        counts.resize(self.following.size())
        with nogil:
            for sentence in range(offsets.shape[0] - 1):
                length = <i32>(offsets[sentence + 1] - offsets[sentence])
                found.clear()
                for at in range(length):
                    self.matches_at(&words[offsets[sentence]], at, length, found)
                for match in found:
                    counts[match.phrase] += 1
        return new_array(counts.data(), counts.size(), np.int32)

    def longest_matches(self, const i32[::1] words, const i64[::1] offsets):
        """Rows (sentence, start, end, phrase). Of overlapping matches the longer wins, then the earlier.

        words [words]; offsets [sentences + 1]. Returns [matches, 4].
        """
        cdef vector[Match] found
        cdef vector[i32] rows, taken  # taken: by word, the kept match that covers it, or -1
        cdef Match match
        cdef i32 sentence, at, length, i
        cdef bint free
        check_offsets(offsets, words.shape[0], "the sentences")
        with nogil:
            for sentence in range(offsets.shape[0] - 1):
                length = <i32>(offsets[sentence + 1] - offsets[sentence])
                found.clear()
                for at in range(length):
                    self.matches_at(&words[offsets[sentence]], at, length, found)
                stable_sort(found.begin(), found.end(), is_longer)
                taken.assign(length, -1)
                for i in range(<i32>found.size()):
                    match = found[i]
                    free = True
                    for at in range(match.start, match.end):
                        free &= taken[at] < 0 or (
                            found[taken[at]].start == match.start and found[taken[at]].end == match.end
                        )
                    if free:
                        for at in range(match.start, match.end):
                            taken[at] = i
                        append_row(rows, sentence, match.start, match.end, match.phrase)
        return new_array(rows.data(), rows.size(), np.int32).reshape(-1, 4)


cdef bint is_longer(const Match& a, const Match& b) noexcept nogil:
    return a.end - a.start > b.end - b.start


cdef int append_row(vector[i32]& rows, i32 a, i32 b, i32 c, i32 d) except -1 nogil:
    rows.push_back(a)
    rows.push_back(b)
    rows.push_back(c)
    rows.push_back(d)
    return 0
