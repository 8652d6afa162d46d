# A back-off n-gram model as an automaton over a sorted trie.
#
# Node 0 is the empty context and node 1 + w the unigram w; then come the n-grams of each higher order, sorted.
# A state is a node that has children or a back-off weight, so it keeps only the context that can still matter.
#
#     log10 P(w | state) = entries[child(state, w)].log10, or else backoff[state] + log10 P(w | suffix[state])

cdef struct Lookup:
    i64 at           # the sentence's next word, and its end
    i64 end
    size_t place     # where the index is probed
    double total     # the back-off weights so far
    i32 state
    i32 word
    i32 first        # the state's children
    i32 last
    i32 node         # the one that has the word, or 0


def index_children(const i32[::1] words, const i32[::1] firsts):
    """The hash index: for each child of a node with many, its number near the place of (node, word).

    words [nodes]; firsts [nodes below the top order + 1]. Returns a table a power of two long. Model files hold
    it, which is why it is not a KeyIndex.
    """
    check_ids(firsts, 0, words.shape[0] + 1, "the children")
    cdef vector[i32] index
    cdef size_t size = 2, count = 0, at
    cdef i32 node, child
    with nogil:
        for node in range(1, firsts.shape[0] - 1):
            if firsts[node + 1] - firsts[node] > SCANNED:
                count += firsts[node + 1] - firsts[node]
        while size < count + count // 2 + 1:
            size *= 2
        index.resize(size)
        for node in range(1, firsts.shape[0] - 1):
            if firsts[node + 1] - firsts[node] > SCANNED:
                for child in range(firsts[node], firsts[node + 1]):
                    at = index_place(node, words[child], size - 1)
                    while index[at]:
                        at = (at + 1) & (size - 1)
                    index[at] = child
    return new_array(index.data(), size, np.int32)


@cython.final
cdef class NGramTable(Stepper):
    """`entries` has a row (word, log10, suffix) for each node. `contexts` has a row (first child, back-off) for
    each node below the top order, and one more. Floats are stored as their bits. `orders` is where each order
    starts, from the root to the end. The arrays must not change."""

    def __cinit__(self, Vocabulary vocabulary not None, entries, contexts, index, orders):
        """entries [nodes, 3]; contexts [states + 1, 2]; index [a power of two]; orders [order + 2]."""
        cdef i32 node
        cdef bint sound = True
        self.vocabulary, self.entry_rows, self.context_rows, self.index = vocabulary, entries, contexts, index
        copy_offsets(self.orders, orders, len(entries), "the orders")
        self.size, self.states = vocabulary.count(), len(contexts) - 1
        require(
            entries.shape[1] == 3 and contexts.shape[1] == 2 and len(entries) < 1 << 31 and len(orders) > 2
            and self.orders[1] == 1 and self.orders[2] == 1 + self.size and self.size > END
            and self.states == self.orders[self.orders.size() - 2],
            "the n-gram arrays do not fit together",
        )
        require(len(index) & (len(index) - 1) == 0 and not index.all(), "the index is ill-shaped")
        self.entries = <const NGramEntry*>&self.entry_rows[0, 0]
        self.contexts = <const NGramContext*>&self.context_rows[0, 0]
        with nogil:
            for node in range(1, <i32>self.orders.back()):
                sound &= (<u32>self.entries[node].word < <u32>self.size) & (fabs(self.entries[node].log10) < 1e4)
                sound &= <u32>self.entries[node].suffix < <u32>min(node, self.states)
            for node in range(self.size):
                sound &= self.entries[1 + node].word == node
            for node in range(self.states):
                sound &= (self.contexts[node].first <= self.contexts[node + 1].first)
                sound &= fabs(self.contexts[node].backoff) < 1e4
        require(
            sound and self.contexts[0].first == 1 and self.contexts[1].first == 1 + self.size
            and self.contexts[self.states].first == self.orders.back(),
            "an n-gram has a word, a link or a number out of range",
        )
        self.start = self.state_after(1 + BEGIN)

    cdef inline i32 search(self, i32 first, i32 last, i32 word) noexcept nogil:
        """`child` among at most SCANNED, by bisection without branches."""
        cdef i32 step, probe, node = choose(first < last, first, 0)
        for step in range(3):
            probe = node + (SCANNED // 2 >> step)
            probe = choose((probe < last) & (node != 0), probe, node)
            node = choose(self.entries[probe].word <= word, probe, node)
        return choose(self.entries[node].word == word, node, 0)

    cdef void fill_distribution(self, i32 state, double* out) noexcept nogil:
        """out[word] = log10 P(word | state). Longer contexts go first, and infinity marks what is still open."""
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

    cdef inline int check_state(self, i64 state) except -1:
        return require(0 <= state < self.states, FOREIGN_STATE)

    cdef int write_start(self, bint bos, vector[i64]& out) except -1 nogil:
        out.push_back(self.start if bos else 0)
        return 0

    cdef double read(self, const i64* state, size_t cells, i32 word, vector[i64]& out) except? 1 nogil:
        cdef i32 after = <i32>state[0]
        cdef double score = self.advance(&after, word)
        out.push_back(after)
        return score

    cdef int predict(self, const i64* state, size_t cells, double* out) except -1 nogil:
        cdef i32 word
        self.fill_distribution(<i32>state[0], out)
        for word in range(self.size):
            out[word] = ten_to(out[word])
        return 0

    cdef int check(self, const i64* state, size_t cells) except -1:
        return self.check_state(state[0] if cells == 1 else -1)

    cdef int decode(self, state, vector[i64]& out) except -1:
        out.assign(1, <i64>state)
        return self.check_state(out[0])

    cdef object encode(self, const i64* state, size_t cells):
        return state[0]

    Methods = NGramMethods

    def step(self, i64 state, word):
        """The log10 probability of the word, and the state after it."""
        return step_table(self, state, word)

    def match_length(self, i64 state, word):
        """How many words are in the n-gram that gives the word its probability."""
        cdef i32 node, length = 1
        self.check_state(state)
        self.match(<i32>state, number_in(self, word), &node)
        while node >= self.orders[length + 1]:
            length += 1
        return length

    def word_scores(self, const i32[::1] ids, const i64[::1] offsets, bint bos):
        """Each word's log10 probability, and the node of the n-gram that gave it.

        A look-up is a chain of cache misses, so many sentences advance together: each stage starts the
        fetches that the next one needs, and a round tries one context in every lookup. Whether it has the word
        is as good as random, so no stage branches on that.

        ids [words]; offsets [sentences + 1]. Returns [words] twice.
        """
        check_offsets(offsets, ids.shape[0], "the sentences")
        check_ids(ids, 0, self.size, "the words")
        scores, nodes = np.empty(ids.shape[0]), np.empty(ids.shape[0], np.int32)
        cdef double[::1] score = scores
        cdef i32[::1] found = nodes
        cdef Lookup lookups[SIDE_BY_SIDE]
        cdef Lookup* lookup
        cdef const i32* index = &self.index[0]
        cdef size_t mask = self.index.shape[0] - 1
        cdef Py_ssize_t i, active = SIDE_BY_SIDE, sentence = 0
        cdef Lookup* by_index[SIDE_BY_SIDE]
        cdef Lookup* by_scan[SIDE_BY_SIDE]
        cdef i32 node, suffix, wide, hashed, scanned
        cdef u32 children
        with nogil:
            memset(lookups, 0, sizeof(lookups))
            while active:
                for i in reversed(range(active)):
                    lookup = &lookups[i]
                    while lookup.at == lookup.end and sentence + 1 < offsets.shape[0]:
                        lookup.at, lookup.end = offsets[sentence], offsets[sentence + 1]
                        lookup.state, sentence = self.start if bos else 0, sentence + 1
                    if lookup.at == lookup.end:
                        active -= 1
                        lookups[i] = lookups[active]
                hashed = scanned = 0
                for i in range(active):
                    lookup = &lookups[i]
                    lookup.word = ids[lookup.at]
                    lookup.first = self.contexts[lookup.state].first
                    lookup.last = self.contexts[lookup.state + 1].first
                    wide = (lookup.last - lookup.first > SCANNED) & (lookup.state != 0)
                    lookup.place = index_place(lookup.state, lookup.word, mask) * wide
                    by_index[hashed] = by_scan[scanned] = lookup
                    hashed, scanned = hashed + wide, scanned + 1 - wide
                    prefetch(index + lookup.place)
                    prefetch(self.entries + choose(wide, 0, lookup.first))
                    prefetch(self.entries + choose(wide, 0, lookup.last - 1))
                for i in range(hashed):
                    lookup = by_index[i]
                    children = <u32>(lookup.last - lookup.first)
                    while index[lookup.place] and <u32>(index[lookup.place] - lookup.first) >= children:
                        lookup.place = (lookup.place + 1) & mask
                    lookup.node = index[lookup.place]
                    prefetch(self.entries + lookup.node)
                for i in range(scanned):
                    lookup = by_scan[i]
                    node = self.search(lookup.first, lookup.last, lookup.word)
                    lookup.node = choose(lookup.state, node, 1 + lookup.word)
                for i in range(hashed):
                    lookup = by_index[i]
                    if choose(lookup.node, self.entries[lookup.node].word ^ lookup.word, 0):
                        lookup.node = self.child(lookup.state, lookup.word)
                for i in range(active):
                    lookup = &lookups[i]
                    suffix = self.entries[choose(lookup.node, lookup.node, lookup.state)].suffix
                    lookup.total += self.contexts[lookup.state].backoff * <float>choose(lookup.node, 0, 1)
                    node = choose(lookup.node | suffix, lookup.node, 1 + lookup.word)
                    # Until the word is found, these are written in vain.
                    score[lookup.at], found[lookup.at] = lookup.total + self.entries[node].log10, node
                    lookup.state = choose((node != 0) & (node < self.states), node, suffix)
                    lookup.at, lookup.total = lookup.at + choose(node, 1, 0), lookup.total * choose(node, 0, 1)
                    prefetch(self.contexts + lookup.state)
                    prefetch(self.entries + lookup.state)
        return scores, nodes

    def distribution(self, i64 state):
        """Each word's log10 probability, as [vocabulary]."""
        self.check_state(state)
        scores = np.full(self.size, -99.0)
        cdef double[::1] out = scores
        with nogil:
            self.fill_distribution(<i32>state, &out[0])
        return scores


cdef inline tuple step_table(NGramTable table, i64 state, word):
    cdef i32 after = <i32>state
    table.check_state(state)
    cdef double score = table.advance(&after, number_in(table, word))
    return score, after


cdef class NGramMethods:
    """A base class that gives a model its table's `step` and `score`.

    They are ordinary methods, which a subclass may override and pickle can name, but no Python frame stands between
    a decoder and the table.
    """

    cdef NGramTable table

    def _use_table(self, NGramTable table not None):
        self.table = table

    def step(self, i64 state, word):
        """The log10 probability of `word` in `state`, and the state after it."""
        require(self.table is not None, "the model is not initialised")
        return step_table(self.table, state, word)

    def score(self, sentence, bint bos=True, bint eos=True):
        """The log10 probability of the words of `sentence`, after the start if `bos`, and with the end if `eos`."""
        cdef NGramTable table = self.table
        require(table is not None, "the model is not initialised")
        cdef Utf8 text = utf8_of(sentence)
        cdef Py_ssize_t at = 0
        cdef i32 word, state = table.start if bos else 0
        cdef double total = 0
        while True:
            word = next_number(table.vocabulary, text.data, text.size, &at)
            if word < 0:
                return total + table.advance(&state, END) if eos else total
            total += table.advance(&state, word if word < table.size else UNKNOWN)
