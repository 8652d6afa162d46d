# Spellings as a trie of bytes. Each node knows the weight of all the spellings below it, so that a search can pay for a
# word as it spells it (look-ahead), and not all at once at its end.
#
# Nodes are numbered breadth first from the root, 0, so a node's children are neighbours.

cdef u64 EACH_BYTE = 0x0101010101010101ULL


cdef struct Range:
    i32 first  # spellings
    i32 last
    i32 depth


@cython.final
cdef class SpellingTrie:
    cdef vector[i32] first     # by node: its first child; the next node's is the end of them
    cdef vector[u8] letters    # by node: the byte that leads to it
    cdef vector[i32] entries   # by node: the spelling that ends there, or -1
    cdef vector[double] below  # by node: the weight of the spellings that start so
    cdef vector[Range] ranges  # by node: those spellings
    cdef vector[double] own    # by spelling

    def __cinit__(self, const u8[::1] text, const i64[::1] offsets, const double[::1] weights):
        """The spellings must be sorted and different.

        text [bytes]; offsets [spellings + 1]; weights [spellings].
        """
        check_offsets(offsets, text.shape[0], "the spellings")
        require(weights.shape[0] == offsets.shape[0] - 1 and text.shape[0] < 1 << 30, "the spellings are ill-shaped")
        require(np.diff(offsets).all(), "a spelling is empty")
        require(np.isfinite(weights).all() and np.greater(weights, 0).all(), "a weight is not above 0")
        cdef Range span
        cdef size_t node = 0
        cdef i32 at, start
        cdef int letter, before
        with nogil:
            for at in range(weights.shape[0]):
                self.own.push_back(weights[at])
            self.ranges.push_back(Range(0, weights.shape[0], 0))
            self.letters.push_back(0)
            while node < self.ranges.size():
                span, before = self.ranges[node], -1
                at = span.first
                self.first.push_back(self.ranges.size())
                self.entries.push_back(-1)
                if at < span.last and offsets[at] + span.depth == offsets[at + 1]:
                    self.entries[node] = at
                    at += 1
                for start in range(at, span.last):
                    if offsets[start] + span.depth == offsets[start + 1] or text[offsets[start] + span.depth] < before:
                        raise ValueError("the spellings are not sorted and different")
                    letter = text[offsets[start] + span.depth]
                    if letter > before:
                        self.ranges.push_back(Range(start, start, span.depth + 1))
                        self.letters.push_back(letter)
                    self.ranges.back().last, before = start + 1, letter
                node += 1
            self.first.push_back(self.ranges.size())
            self.letters.resize(self.letters.size() + 8)  # for `child` to read past the last
            self.add_up()

    cdef int add_up(self) except -1 nogil:
        cdef i32 node, child
        self.below.resize(self.entries.size())
        for node in range(<i32>self.entries.size() - 1, -1, -1):
            self.below[node] = 0
            if self.entries[node] >= 0:  # Cython would make a dangling reference of the 0 in a conditional expression
                self.below[node] = self.own[self.entries[node]]
            for child in range(self.first[node], self.first[node + 1]):
                self.below[node] += self.below[child]
        return 0

    cdef inline i32 child(self, i32 node, u8 letter) noexcept nogil:
        """Or 0. Eight letters are compared at once, as the bytes of a little-endian integer."""
        cdef i32 child = self.first[node], last = self.first[node + 1]
        cdef u64 bytes, equal
        while child < last:
            memcpy(&bytes, &self.letters[child], 8)
            bytes ^= EACH_BYTE * letter
            equal = (bytes - EACH_BYTE) & ~bytes & (EACH_BYTE << 7)
            if equal:
                child += <i32>((((equal - 1) & ~equal) >> 7 & EACH_BYTE) * EACH_BYTE >> 56)  # the bytes before it
                return choose(child < last, child, 0)
            child += 8
        return 0
