# Counting n-grams without hashing. Once the places of a text are sorted by the words that follow them, equal n-grams
# of every order are neighbours, and come in the trie's order. Places with different first words never meet, so ranges
# of first words are sorted and written side by side.

cdef enum:
    FEW_TO_SORT = 48
    DIGIT_BITS = 9
    AHEAD = 16  # places whose text is fetched before it is needed


cdef struct Group:
    i32 first   # among the sorted places
    i32 last
    i32 shared  # how many words they are known to share


cdef int sort_by_word(vector[u64]& keys, vector[u64]& spare, i32 size) except -1 nogil:
    """By their upper halves, which are under `size`."""
    cdef u32 starts[1 << DIGIT_BITS]
    cdef size_t i, at, count = keys.size()
    cdef u64 key, mask = (1 << DIGIT_BITS) - 1
    cdef u32 total
    cdef i32 shift = 32
    if count <= FEW_TO_SORT:
        for i in range(1, count):
            key, at = keys[i], i
            while at and keys[at - 1] > key:
                keys[at] = keys[at - 1]
                at -= 1
            keys[at] = key
        return 0
    spare.resize(count)
    while <i64>(size - 1) >> (shift - 32):
        memset(starts, 0, sizeof(starts))
        for key in keys:
            starts[key >> shift & mask] += 1
        total = 0
        for i in range(mask + 1):
            starts[i], total = total, total + starts[i]
        for key in keys:
            spare[starts[key >> shift & mask]] = key
            starts[key >> shift & mask] += 1
        keys.swap(spare)
        shift += DIGIT_BITS
    return 0


@cython.final
cdef class SortedText:
    """No n-gram reaches past </s>. Calls at the same time must be for different words."""

    cdef const i32[::1] ids
    cdef i32[::1] places
    cdef uint16_t[::1] shared  # by sorted place: the words that it shares with the one before, or 0 if only the first
    cdef vector[i32] starts    # by word: its first sorted place
    cdef i32 size, order

    def __cinit__(self, const i32[::1] ids, i32 size, i32 order):
        """ids [words], each under `size`."""
        cdef i32 at, word, length = <i32>ids.shape[0]
        cdef vector[i32] free
        check_ids(ids, 0, size, "the words")
        require(END < size < 1 << 30 and 0 < order < 1 << 16, "the vocabulary or the order is out of range")
        require(ids.shape[0] < 1 << 30 and (not length or ids[length - 1] == END), "the text must end with </s>")
        self.ids, self.size, self.order = ids, size, order
        self.places, self.shared = np.empty(length + AHEAD, np.int32), np.zeros(length, np.uint16)
        self.places[length:] = 0
        with nogil:
            self.starts.assign(size + 1, 0)
            for at in range(length):
                self.starts[ids[at] + 1] += 1
            for word in range(size):
                self.starts[word + 1] += self.starts[word]
            free = self.starts
            for at in range(length):
                self.places[free[ids[at]]] = at
                free[ids[at]] += 1

    def word_offsets(self):
        """How many places have an earlier first word, as [size + 1]."""
        return new_array(self.starts.data(), self.starts.size(), np.int32)

    def sort(self, i32 first, i32 last):
        """Sort the places of these first words. Returns how many n-grams start with them, as [order]."""
        require(0 <= first <= last <= self.size, "the words are out of range")
        cdef vector[i64] counts = vector[i64](self.order)
        cdef vector[u64] keys, spare
        cdef vector[Group] groups
        cdef Group group
        cdef i32 word
        counts[0] = last - first
        with nogil:
            for word in range(first, last):
                if word != END and self.order > 1 and self.starts[word] < self.starts[word + 1]:
                    groups.push_back(Group(self.starts[word], self.starts[word + 1], 1))
                while groups.size():
                    group = groups.back()
                    groups.pop_back()
                    self.sort_group(group, keys, spare)
                    self.split(group, keys.data(), groups, counts.data())
        return new_array(counts.data(), counts.size(), np.int64)

    cdef inline int sort_group(self, Group group, vector[u64]& keys, vector[u64]& spare) except -1 nogil:
        cdef const i32* following = &self.ids[0] + group.shared
        cdef const i32* places = &self.places[group.first]
        cdef i32 i, count = group.last - group.first
        keys.resize(count)
        for i in range(count):
            keys[i] = pack(following[places[i]], places[i])
        return sort_by_word(keys, spare, self.size)

    cdef inline int split(self, Group group, const u64* keys, vector[Group]& groups, i64* counts) except -1 nogil:
        """Count the group's next words. The places of each are a new group, unless there is only one."""
        cdef const i32* ids = &self.ids[0]
        cdef i32 i, word, length, start = 0, count = group.last - group.first
        for i in range(count):
            prefetch(ids + <i32>keys[min(i + AHEAD, count - 1)] + group.shared)
            self.places[group.first + i], word = <i32>keys[i], <i32>(keys[i] >> 32)
            if i + 1 < count and keys[i + 1] >> 32 == keys[i] >> 32:
                self.shared[group.first + i + 1] = group.shared + 1
                continue
            counts[group.shared] += 1
            length = group.shared + 1
            if start == i:
                while length < self.order and ids[<i32>keys[i] + length - 1] != END:
                    counts[length] += 1
                    length += 1
            elif word != END and length < self.order:
                groups.push_back(Group(group.first + start, group.first + i + 1, length))
            start = i + 1
        return 0

    def write(self, i32 first, i32 last, const i32[::1] nodes, i32[:, ::1] entries, i32[:, ::1] contexts):
        """Write the sorted n-grams of these first words, with counts in the place of probabilities, and no suffixes.
        That uses up their places.

        nodes [order] has the first node for each order. entries [nodes, 3]; contexts [states + 1, 2].
        """
        require(0 <= first <= last <= self.size and nodes.shape[0] == self.order, "the words are out of range")
        cdef Trie trie = trie_of(entries, contexts, None)
        cdef vector[i32] next_node
        cdef const i32* words
        cdef i32 word, at, k
        copy_ids(next_node, nodes, 1, trie.nodes + 1, "the nodes")
        with nogil:
            for word in range(first, last):
                self.open_node(&trie, next_node.data(), 0, word)
                entries[next_node[0] - 1, 1] = self.starts[word + 1] - self.starts[word]
                for at in range(self.starts[word], self.starts[word + 1] if word != END else 0):
                    prefetch(&self.ids[0] + self.places[at + AHEAD] + 1)
                    prefetch(&self.ids[0] + self.places[at + AHEAD] + self.order - 1)
                    words = &self.ids[self.places[at]]
                    for k in range(1, self.order):
                        if k >= self.shared[at]:
                            self.open_node(&trie, next_node.data(), k, words[k])
                        entries[next_node[k] - 1, 1] += 1
                        if words[k] == END:
                            break
            at = self.starts[first]
            if at < self.starts[last]:
                release_pages(&self.places[at], (self.starts[last] - at) * sizeof(i32))
                release_pages(&self.shared[at], (self.starts[last] - at) * sizeof(uint16_t))

    cdef inline int open_node(self, Trie* trie, i32* next_node, i32 k, i32 word) except -1 nogil:
        cdef i32 node = next_node[k]
        if node >= (trie.states if k + 1 < self.order else trie.nodes):
            raise ValueError("the n-grams do not fit their arrays")
        (<NGramEntry*>trie.entries)[node] = NGramEntry(word, 0, 0)
        if k + 1 < self.order:
            (<NGramContext*>trie.contexts)[node] = NGramContext(next_node[k + 1], 0)
        next_node[k] += 1
        return 0
