# Verbal repairs (Moore et al., section 2.2).

cdef enum:
    ROLE_PLAIN, ROLE_HESITATION, ROLE_CUE, ROLE_REPEATABLE, ROLE_I, ROLE_MEAN

cdef enum:
    REPAIR_WIDTH = 4
    RESTART_WIDTH = 24  # beyond REPAIR_WIDTH, a restart after a cue must say three words again


@cython.final
cdef class Repairer:
    """Each word's role, and a trie of the members of the classes. Word 0 is unknown and equals no word."""

    cdef vector[i32] roles
    cdef PhraseTrie members
    cdef Py_ssize_t phrases

    def __cinit__(self, const i32[::1] roles, const i32[::1] words, const i64[::1] offsets):
        """roles [vocabulary]; words [words]; offsets [members + 1]."""
        copy_ids(self.roles, roles, 0, ROLE_MEAN + 1, "the roles")
        check_ids(words, 1, roles.shape[0], "the phrases")
        self.members, self.phrases = PhraseTrie(words, offsets), offsets.shape[0] - 1

    cdef inline i32 longest(self, const i32* words, i32 size, i32* phrase, i32* prefix) noexcept nogil:
        """The length of the longest member that starts here, or 0; and of the longest start of one."""
        cdef i32 node = 0, length = 0
        prefix[0] = 0
        while prefix[0] < size:
            node = self.members.children.find(pack(node, words[prefix[0]])) + 1
            if not node:
                break
            prefix[0] += 1
            if self.members.first[node] >= 0:
                length, phrase[0] = prefix[0], self.members.first[node]
        return length

    cdef i32 reparandum(self, const i32* words, i32 size) noexcept nogil:
        """How many words from here on are taken back by what follows them."""
        cdef i32 k, after, phrase, prefix
        cdef bint same, known = True
        if not words[0]:
            return 0
        for k in range(1, min(<i32>RESTART_WIDTH + 1, size)):
            known &= words[k - 1] != 0
            same = 2 * k <= size and not memcmp(words, words + k, k * sizeof(i32))
            if same and known and self.roles[words[0]] != ROLE_REPEATABLE:
                return k
            after = k
            while after < size and self.roles[words[after]] == ROLE_CUE:
                after += 1
            if after + 1 < size and self.roles[words[after]] == ROLE_I and self.roles[words[after + 1]] == ROLE_MEAN:
                after += 2
            if k > REPAIR_WIDTH:
                if k < after <= size - 3 and not memcmp(words, words + after, 3 * sizeof(i32)):
                    return after
            elif k < after < size and words[after] == words[0]:
                return after
            if 1 < k <= REPAIR_WIDTH and words[k] == words[0]:
                if not self.longest(words + 1, size - 1, &phrase, &prefix) and prefix == k - 1:
                    if not self.longest(words, size, &phrase, &prefix):  # a member was broken off
                        return k
        return 0

    cdef int mark(self, const i32* words, i32 size, u8* deleted, vector[i32]& said) except -1 nogil:
        """Set `deleted` for hesitations and for what is taken back. Nothing inside a member is."""
        cdef i32 at, k = 0, length, phrase, prefix, until = 0, member = 0
        said.clear()
        for at in range(size):
            deleted[at] = self.roles[words[at]] == ROLE_HESITATION
            if not deleted[at]:
                said.push_back(words[at])
        for at in range(size):
            if deleted[at]:
                continue
            if k >= until and k >= member:
                length = self.longest(said.data() + k, <i32>said.size() - k, &phrase, &prefix)
                until = k + self.reparandum(said.data() + k, <i32>said.size() - k)
                if until - k < length:
                    until, member = k, k + length
            deleted[at] = k < until
            k += 1
        return 0

    cdef int check(self, const i32[::1] ids, const i64[::1] offsets) except -1:
        check_ids(ids, 0, self.roles.size(), "the words")
        check_offsets(offsets, ids.shape[0], "the sentences")
        return require(ids.shape[0] < 1 << 30, "the batch is too large")

    def deleted(self, const i32[::1] ids, const i64[::1] offsets):
        """For each word, whether a repair deletes it.

        ids [words]; offsets [sentences + 1]. Returns [words].
        """
        cdef vector[u8] marks
        cdef vector[i32] said
        cdef Py_ssize_t s
        self.check(ids, offsets)
        marks.resize(ids.shape[0])
        with nogil:
            for s in range(offsets.shape[0] - 1):
                if offsets[s] < offsets[s + 1]:
                    self.mark(&ids[offsets[s]], <i32>(offsets[s + 1] - offsets[s]), &marks[offsets[s]], said)
        return new_array(marks.data(), marks.size(), np.bool_)
