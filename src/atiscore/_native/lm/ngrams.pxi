# A back-off n-gram model as a sorted trie with suffix links, and a hash index for the states with many children.

cdef enum:
    FEW_LOOKUPS = 32


@cython.final
cdef class NGramTable(Automaton):
    """`entries` has a row (word, log10, suffix) for each node. `contexts` has a row (first child, back-off) for
    each node below the top order, and one more. Floats are stored as their bits. The arrays must not change."""

    def __cinit__(self, Vocabulary vocabulary not None, entries, contexts, index, orders):
        """entries [nodes, 3]; contexts [states + 1, 2]; index [a power of two]; orders [order + 2]."""
        cdef bint sound
        self.entry_rows, self.context_rows, self.index = entries, contexts, index
        self.set_orders(vocabulary, orders, len(entries))
        require(index is not None and not index.all(), "the index is ill-shaped")
        self.trie = trie_of(self.entry_rows, self.context_rows, self.index)
        require(self.states == self.trie.states, "the n-gram arrays do not fit together")
        self.entries, self.contexts = self.trie.entries, self.trie.contexts
        with nogil:
            sound = is_sound(self.trie, self.size)
        require(sound, "an n-gram has a word, a link or a number out of range")
        self.start = self.state_after(1 + BEGIN)

    cdef double longest_match(self, i32 state, i32 word, i32* found) noexcept nogil:
        return self.match(state, word, found)

    cdef double move(self, i32* state, i32 word) noexcept nogil:
        return self.advance(state, word)

    cdef void fill_distribution(self, i32 state, double* out) noexcept nogil:
        """Longer contexts go first, and infinity marks what is still open."""
        cdef i32 node
        cdef double total = 0
        for node in range(self.size):
            out[node] = INFINITY
        while True:
            for node in range(self.contexts[state].first, self.contexts[state + 1].first):
                if out[self.entries[node].word] == INFINITY:
                    out[self.entries[node].word] = total + self.entries[node].log10
            if not state:
                return
            total += self.contexts[state].backoff
            state = self.entries[state].suffix

    cdef void score_unigrams(self, const i32* words, size_t count, double* scores) noexcept nogil:
        cdef size_t i
        for i in range(count):
            prefetch(self.contexts + min(1 + words[i], self.states))
            scores[i] = self.entries[1 + words[i]].log10

    cdef void extend(self, i32 order, Context* contexts, i32 count, Scoring* scoring) noexcept nogil:
        cdef i32 nodes[SIDE_BY_SIDE]
        cdef i32 words[SIDE_BY_SIDE]
        cdef double choices[2]
        cdef i32 i, at, node, below = self.orders[order - 1]
        if count < 1:
            return
        for i in range(count):
            at, node = contexts[i].at, choose(contexts[i].node < self.states, contexts[i].node, 0)
            prefetch(self.contexts + node)
            prefetch(self.contexts + node + 1)
            contexts[i].node, nodes[i], words[i] = node, choose(scoring.nodes[at] >= below, node, 0), scoring.words[at]
        if count < FEW_LOOKUPS:  # too few to hide a miss, so the index is fetched before it is known to be needed
            for i in range(count):
                prefetch(self.trie.index + index_place(nodes[i], words[i], self.trie.mask))
        find_children(&self.trie, nodes, words, count)
        for i in range(count):
            at, node = contexts[i].at, nodes[i]
            choices[0] = scoring.scores[at] + self.contexts[contexts[i].node].backoff
            choices[1] = self.entries[node].log10
            scoring.scores[at], scoring.nodes[at] = choices[node != 0], choose(node, node, scoring.nodes[at])
            contexts[i].node = node


cdef inline u32 is_vast(const float* number) noexcept nogil:
    """Whether it is NaN, or 10,000 or more in size."""
    cdef u32 bits
    memcpy(&bits, number, sizeof(bits))
    return bits & 0x7FFFFFFFU >= 0x461C4000U


cdef bint is_sound(Trie trie, i32 size) noexcept nogil:
    cdef i32 node
    cdef u32 faults = trie.contexts[0].first != 1 or trie.contexts[1].first != 1 + size
    for node in range(1, trie.nodes):
        faults |= (<u32>trie.entries[node].word >= <u32>size) | is_vast(&trie.entries[node].log10)
        faults |= <u32>trie.entries[node].suffix >= <u32>min(node, trie.states)
    for node in range(size):
        faults |= trie.entries[1 + node].word != node
    for node in range(trie.states):
        faults |= (trie.contexts[node].first > trie.contexts[node + 1].first) | is_vast(&trie.contexts[node].backoff)
    return not faults and trie.contexts[trie.states].first == trie.nodes
