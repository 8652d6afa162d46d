# A back-off n-gram model as an automaton over a sorted trie.
#
# Node 0 is the empty context and node 1 + w the unigram w; then come the n-grams of each higher order, sorted.
# A state is a node that has children or a back-off weight, so it keeps only the context that can still matter.

from cpython.ref cimport PyObject, Py_XDECREF
from libc.math cimport log10

cdef extern from "Python.h":
    object PyCapsule_New(void*, const char*, void (*)(PyObject*) noexcept)
    int PyCapsule_SetContext(object, void*) except -1
    void* PyCapsule_GetContext(PyObject*)

cdef extern from "vectors.h" nogil:
    i32 choose "atis_choose"(i32 condition, i32 a, i32 b)

cdef extern from "atiscore.h":
    const char* ATISCORE_LM_CAPSULE
    ctypedef struct atiscore_lm:
        i32 version, order, start, empty, unknown, end
        void* model
        i32 (*index)(void*, const char*, size_t) noexcept nogil
        double (*step)(void*, i32*, i32) noexcept nogil

cdef double LN10 = 2.302585092994046

cdef enum:
    SCANNED = 8  # a node with more children than this finds them through the hash index
    SIDE_BY_SIDE = 64


cdef struct Entry:
    i32 word
    float log10
    i32 suffix  # the longest proper suffix that is a node


cdef struct Context:
    i32 first   # its children run up to the next node's first
    float backoff


cdef struct Lane:
    i64 at           # the sentence's next word, and its end
    i64 end
    size_t place     # where the index is probed
    double total     # the back-off weights so far
    i32 state
    i32 word
    i32 first        # the state's children
    i32 last
    i32 node         # the one that has the word, or 0


cdef inline size_t index_place(i32 node, i32 word, size_t mask) noexcept nogil:
    return (pack(node, word) * 0x9e3779b97f4a7c15ULL >> 32) & mask


def index_children(const i32[::1] words, const i32[::1] firsts):
    """The hash index: for each child of a node with many, its number near the place of (node, word)."""
    check_ids(firsts, 0, words.shape[0] + 1, "the children")
    cdef vector[i32] index
    cdef size_t size = 2, count = 0, at
    cdef i32 node, child
    with nogil:
        for node in range(1, firsts.shape[0] - 1):
            count += firsts[node + 1] - firsts[node] if firsts[node + 1] - firsts[node] > SCANNED else 0
        while size < count + count // 2 + 1:
            size *= 2
        index.resize(size)
        for node in range(1, firsts.shape[0] - 1):
            for child in range(firsts[node], firsts[node + 1] if firsts[node + 1] - firsts[node] > SCANNED else 0):
                at = index_place(node, words[child], size - 1)
                while index[at]:
                    at = (at + 1) & (size - 1)
                index[at] = child
    return new_array(index.data(), size, np.int32)


@cython.final
cdef class NGramTable:
    """`entries` has a row (word, log10, suffix) for each node. `contexts` has a row (first child, back-off) for
    each node below the top order, and one more. Floats are stored as their bits. `orders` is where each order
    starts, from the root to the end. The arrays must not change."""

    cdef Vocabulary vocabulary
    cdef const i32[:, ::1] entry_rows, context_rows
    cdef const i32[::1] index
    cdef const Entry* entries
    cdef const Context* contexts
    cdef vector[i64] orders
    cdef i32 size, states
    cdef readonly i32 start
    cdef atiscore_lm interface

    def __cinit__(self, Vocabulary vocabulary not None, entries, contexts, index, orders):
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
        self.entries, self.contexts = <const Entry*>&self.entry_rows[0, 0], <const Context*>&self.context_rows[0, 0]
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
        self.interface = atiscore_lm(
            1, <i32>self.orders.size() - 2, self.start, 0, UNKNOWN, END, <void*>self, interface_index, interface_step
        )

    cdef inline i32 child(self, i32 node, i32 word) noexcept nogil:
        """Of a node that is not the root; 0 if there is none."""
        cdef i32 child, first = self.contexts[node].first, last = self.contexts[node + 1].first
        cdef size_t at, mask = self.index.shape[0] - 1
        if last - first <= SCANNED:
            for child in range(first, last):
                if self.entries[child].word == word:
                    return child
            return 0
        at = index_place(node, word, mask)
        child = self.index[at]
        while child and not (first <= child < last and self.entries[child].word == word):
            at = (at + 1) & mask
            child = self.index[at]
        return child

    cdef inline i32 search(self, i32 first, i32 last, i32 word) noexcept nogil:
        """`child` among at most SCANNED, by bisection without branches."""
        cdef i32 step, probe, node = choose(first < last, first, 0)
        for step in range(3):
            probe = node + (SCANNED // 2 >> step)
            probe = choose((probe < last) & (node != 0), probe, node)
            node = choose(self.entries[probe].word <= word, probe, node)
        return choose(self.entries[node].word == word, node, 0)

    cdef inline i32 state_after(self, i32 node) noexcept nogil:
        while node and (
            node >= self.states
            or (self.contexts[node].first == self.contexts[node + 1].first and self.contexts[node].backoff == 0)
        ):
            node = self.entries[node].suffix
        return node

    cdef inline double match(self, i32 state, i32 word, i32* found) noexcept nogil:
        """log10 P(word | state), and the longest n-gram that matched."""
        cdef double total = 0
        cdef i32 node = 0
        while state:
            node = self.child(state, word)
            if node:
                break
            total += self.contexts[state].backoff
            state = self.entries[state].suffix
        found[0] = node = node if node else 1 + word
        return total + self.entries[node].log10

    cdef inline double advance(self, i32* state, i32 word) noexcept nogil:
        cdef i32 node
        cdef double score = self.match(state[0], word, &node)
        state[0] = self.state_after(node)
        return score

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
        return require(0 <= state < self.states, "that is not a state of this model")

    def step(self, i64 state, word):
        """The log10 probability of the word, and the state after it."""
        cdef i32 after = <i32>state
        self.check_state(state)
        cdef double score = self.advance(&after, min(word_number(self.vocabulary, word), self.size - 1))
        return score, after

    def score(self, sentence, bint bos=True, bint eos=True):
        """The log10 probability of a sentence."""
        cdef Bytes text = utf8_of(sentence)
        cdef Py_ssize_t at = 0
        cdef i32 word, state = self.start if bos else 0
        cdef double total = 0
        while True:
            word = next_number(self.vocabulary, text.data, text.size, &at)
            if word < 0:
                return total + self.advance(&state, END) if eos else total
            total += self.advance(&state, word if word < self.size else UNKNOWN)

    def word_scores(self, const i32[::1] ids, const i64[::1] offsets, bint bos):
        """Each word's log10 probability, and the node of the n-gram that gave it.

        A look-up is a chain of cache misses, so many sentences advance together: each stage starts the
        fetches that the next one needs, and a round tries one context in every lane. Whether it has the word
        is as good as random, so no stage branches on that.
        """
        check_offsets(offsets, ids.shape[0], "the sentences")
        check_ids(ids, 0, self.size, "the words")
        scores, nodes = np.empty(ids.shape[0]), np.empty(ids.shape[0], np.int32)
        cdef double[::1] score = scores
        cdef i32[::1] found = nodes
        cdef Lane lanes[SIDE_BY_SIDE]
        cdef Lane* lane
        cdef const i32* index = &self.index[0]
        cdef size_t mask = self.index.shape[0] - 1
        cdef Py_ssize_t i, active = SIDE_BY_SIDE, sentence = 0
        cdef Lane* by_index[SIDE_BY_SIDE]
        cdef Lane* by_scan[SIDE_BY_SIDE]
        cdef i32 node, suffix, wide, hashed, scanned
        with nogil:
            memset(lanes, 0, sizeof(lanes))
            while active:
                for i in reversed(range(active)):
                    lane = &lanes[i]
                    while lane.at == lane.end and sentence + 1 < offsets.shape[0]:
                        lane.at, lane.end = offsets[sentence], offsets[sentence + 1]
                        lane.state, sentence = self.start if bos else 0, sentence + 1
                    if lane.at == lane.end:
                        active -= 1
                        lanes[i] = lanes[active]
                hashed = scanned = 0
                for i in range(active):
                    lane = &lanes[i]
                    lane.word = ids[lane.at]
                    lane.first, lane.last = self.contexts[lane.state].first, self.contexts[lane.state + 1].first
                    wide = (lane.last - lane.first > SCANNED) & (lane.state != 0)
                    lane.place = index_place(lane.state, lane.word, mask) * wide
                    by_index[hashed] = by_scan[scanned] = lane
                    hashed, scanned = hashed + wide, scanned + 1 - wide
                    atis_prefetch(index + lane.place)
                    atis_prefetch(self.entries + choose(wide, 0, lane.first))
                    atis_prefetch(self.entries + choose(wide, 0, lane.last - 1))
                for i in range(hashed):
                    lane = by_index[i]
                    while index[lane.place] and <u32>(index[lane.place] - lane.first) >= <u32>(lane.last - lane.first):
                        lane.place = (lane.place + 1) & mask
                    lane.node = index[lane.place]
                    atis_prefetch(self.entries + lane.node)
                for i in range(scanned):
                    lane = by_scan[i]
                    lane.node = choose(lane.state, self.search(lane.first, lane.last, lane.word), 1 + lane.word)
                for i in range(hashed):
                    lane = by_index[i]
                    if choose(lane.node, self.entries[lane.node].word ^ lane.word, 0):
                        lane.node = self.child(lane.state, lane.word)
                for i in range(active):
                    lane = &lanes[i]
                    suffix = self.entries[choose(lane.node, lane.node, lane.state)].suffix
                    lane.total += self.contexts[lane.state].backoff * <float>choose(lane.node, 0, 1)
                    node = choose(lane.node | suffix, lane.node, 1 + lane.word)
                    # Until the word is found, these are written in vain.
                    score[lane.at], found[lane.at] = lane.total + self.entries[node].log10, node
                    lane.state = choose((node != 0) & (node < self.states), node, suffix)
                    lane.at, lane.total = lane.at + choose(node, 1, 0), lane.total * choose(node, 0, 1)
                    atis_prefetch(self.contexts + lane.state)
                    atis_prefetch(self.entries + lane.state)
        return scores, nodes

    def distribution(self, i64 state):
        self.check_state(state)
        scores = np.full(self.size, -99.0)
        cdef double[::1] out = scores
        with nogil:
            self.fill_distribution(<i32>state, &out[0])
        return scores

    def capsule(self):
        capsule = PyCapsule_New(&self.interface, ATISCORE_LM_CAPSULE, release_table)
        PyCapsule_SetContext(capsule, <void*>self)
        Py_INCREF(self)
        return capsule


cdef void release_table(PyObject* capsule) noexcept:
    Py_XDECREF(<PyObject*>PyCapsule_GetContext(capsule))


cdef i32 interface_index(void* model, const char* word, size_t size) noexcept nogil:
    return max((<NGramTable>model).vocabulary.find(<const u8*>word, size), <i32>UNKNOWN)


cdef double interface_step(void* model, i32* state, i32 word) noexcept nogil:
    if not 0 <= state[0] < (<NGramTable>model).states:
        state[0] = 0
    return (<NGramTable>model).advance(state, word if 0 <= word < (<NGramTable>model).size else UNKNOWN)
