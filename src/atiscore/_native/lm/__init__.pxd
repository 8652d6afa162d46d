# What other areas may use. Hot helpers are inline here, so that they cost no call.

cimport cython
from libcpp.vector cimport vector

from atiscore._native.base cimport KeyIndex, i32, i64, pack, u8
from atiscore._native.text cimport Vocabulary


cdef extern from "atiscore.h":
    const char* ATISCORE_LM_CAPSULE
    ctypedef struct atiscore_lm:
        i32 version, order, start, empty, unknown, end
        void* model
        i32 (*index)(void*, const char*, size_t) noexcept nogil
        double (*step)(void*, i32*, i32) noexcept nogil
        void (*step_batch)(void*, i32*, const i32*, double*, size_t) noexcept nogil


cdef enum:
    UNKNOWN, BEGIN, END  # the numbers of <unk>, <s> and </s> in every language model


cdef enum:
    SCANNED = 8  # a node with more children than this finds them through the hash index
    SIDE_BY_SIDE = 64


cdef struct NGramEntry:
    i32 word
    float log10
    i32 suffix  # the longest proper suffix that is a node


cdef struct NGramContext:
    i32 first   # its children run up to the next node's first
    float backoff


cdef struct Trie:
    const NGramEntry* entries
    const NGramContext* contexts
    const i32* index
    size_t mask
    i32 nodes
    i32 states


cdef struct Scoring:
    const i32* words
    double* scores  # by word: by the longest n-gram so far, and the back-off weights of longer contexts
    i32* nodes      # by word: that n-gram


cdef struct Context:
    i32 node
    i32 at   # the word after it
    i32 end  # of its sentence


cdef inline size_t index_place(i32 node, i32 word, size_t mask) noexcept nogil:
    return (pack(node, word) * 0x9e3779b97f4a7c15ULL >> 32) & mask


cdef double read_decimal(const u8* text, Py_ssize_t size) noexcept nogil


cdef class Stepper:
    cdef Vocabulary vocabulary
    cdef i32 size

    cdef int write_start(self, bint bos, vector[i64]& out) except -1 nogil
    cdef int write_after(self, i32 word, vector[i64]& out) except -1 nogil
    cdef double read(self, const i64* state, size_t cells, i32 word, vector[i64]& out) except? 1 nogil
    cdef int predict(self, const i64* state, size_t cells, double* out) except -1 nogil
    cdef int check(self, const i64* state, size_t cells) except -1
    cdef int decode(self, state, vector[i64]& out) except -1
    cdef object encode(self, const i64* state, size_t cells)


cdef class Automaton(Stepper):
    cdef vector[i64] orders
    cdef i32 states
    cdef readonly i32 start

    cdef int set_orders(self, Vocabulary vocabulary, orders, Py_ssize_t nodes) except -1
    cdef double longest_match(self, i32 state, i32 word, i32* found) noexcept nogil
    cdef double move(self, i32* state, i32 word) noexcept nogil
    cdef void fill_distribution(self, i32 state, double* out) noexcept nogil
    cdef void score_unigrams(self, const i32* words, size_t count, double* scores) noexcept nogil
    cdef void extend(self, i32 order, Context* contexts, i32 count, Scoring* scoring) noexcept nogil
    cdef int score_words(
        self, Scoring* scoring, const i64* offsets, size_t sentences, bint bos, vector[Context]& contexts
    ) except -1 nogil
    cdef inline int check_state(self, i64 state) except -1
    cdef inline i32 order_of(self, i32 node) noexcept nogil


@cython.final
cdef class NGramTable(Automaton):
    cdef const i32[:, ::1] entry_rows, context_rows
    cdef const i32[::1] index
    cdef const NGramEntry* entries
    cdef const NGramContext* contexts
    cdef Trie trie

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


cdef struct Transition:
    double log10
    i32 state


@cython.final
cdef class StateTable:
    cdef Stepper model
    cdef Automaton table    # the model, if its states are numbers already
    cdef Vocabulary states  # each state's cells, as bytes
    cdef KeyIndex steps     # (state, word) -> transition
    cdef vector[Transition] transitions
    cdef vector[i64] before, after
    cdef i32 start

    cdef i32 number(self) except -1 nogil
    cdef i32 without_context(self) except -1 nogil
    cdef int predict(self, i32 state, double* out) except -1 nogil
    cdef i32 copied(self, StateTable other, i32 state) except -1 nogil
    cdef double remembered(self, i32* state, i32 word) except? 1 nogil

    cdef inline double advance(self, i32* state, i32 word) except? 1 nogil:
        return self.remembered(state, word) if self.table is None else self.table.move(state, word)
