# What a back-off n-gram model is in either of its stored forms.
#
# Node 0 is the empty context and node 1 + w the unigram w; then come the n-grams of each higher order, sorted.
# A state is a node that has children or a back-off weight, so it keeps only the context that can still matter.
#
#     log10 P(w | state) = log10[child(state, w)], or else backoff[state] + log10 P(w | suffix[state])
#
# A step follows that rule, as a chain of cache misses. Whole sentences are scored an order at a time instead, from the
# unigrams up. The look-ups of one order do not depend on each other, so their misses overlap.

cdef class Automaton(Stepper):
    cdef int set_orders(self, Vocabulary vocabulary, orders, Py_ssize_t nodes) except -1:
        """`orders` is where each order starts, from the root to the end."""
        self.vocabulary, self.size = vocabulary, vocabulary.count()
        copy_offsets(self.orders, orders, nodes, "the orders")
        require(
            nodes < 1 << 31 and len(orders) > 2 and self.orders[1] == 1 and self.orders[2] == 1 + self.size
            and self.size > END,
            "the n-gram arrays do not fit together",
        )
        self.states = self.orders[self.orders.size() - 2]
        return 0

    cdef double longest_match(self, i32 state, i32 word, i32* found) noexcept nogil:
        """log10 P(word | state), and the longest n-gram that matched."""
        return NAN

    cdef double move(self, i32* state, i32 word) noexcept nogil:
        """log10 P(word | state), moving the state on."""
        return NAN

    cdef void fill_distribution(self, i32 state, double* out) noexcept nogil:
        """out[word] = log10 P(word | state)."""

    cdef void score_unigrams(self, const i32* words, size_t count, double* scores) noexcept nogil:
        """scores[i] = log10 P(words[i])."""

    cdef void extend(self, i32 order, Context* contexts, i32 count, Scoring* scoring) noexcept nogil:
        """For up to SIDE_BY_SIDE contexts of `order` - 1 words: score the word after each by its child, or else add
        its back-off weight. Each becomes that child, or 0."""

    cdef int score_words(
        self, Scoring* scoring, const i64* offsets, size_t sentences, bint bos, vector[Context]& contexts
    ) except -1 nogil:
        cdef size_t sentence, i, kept = 0, start, end, count = offsets[sentences]
        cdef i32 at, order
        cdef Context context
        self.score_unigrams(scoring.words, count, scoring.scores)
        contexts.resize(count + 1)
        for sentence in range(sentences):
            context.node = 1 + BEGIN if bos else 0
            for at in range(offsets[sentence], offsets[sentence + 1]):
                context.at, context.end = at, offsets[sentence + 1]
                contexts[kept], kept = context, kept + (context.node != 0)
                context.node = scoring.nodes[at] = 1 + scoring.words[at]
        for order in range(2, <i32>self.orders.size() - 1):
            count, kept, start = kept, 0, 0
            while start < count:
                end = min(start + SIDE_BY_SIDE, count)
                self.extend(order, &contexts[start], <i32>(end - start), scoring)
                for i in range(start, end):
                    context = contexts[i]
                    context.at += 1
                    contexts[kept], kept = context, kept + ((context.node != 0) & (context.at < context.end))
                start = end
        return 0

    cdef inline int check_state(self, i64 state) except -1:
        return require(0 <= state < self.states, FOREIGN_STATE)

    cdef inline i32 order_of(self, i32 node) noexcept nogil:
        cdef i32 order = 0
        while node >= self.orders[order + 1]:
            order += 1
        return order

    cdef int write_start(self, bint bos, vector[i64]& out) except -1 nogil:
        out.push_back(self.start if bos else 0)
        return 0

    cdef double read(self, const i64* state, size_t cells, i32 word, vector[i64]& out) except? 1 nogil:
        cdef i32 after = <i32>state[0]
        cdef double score = self.move(&after, word)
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
        cdef i32 node
        self.check_state(state)
        self.longest_match(<i32>state, number_in(self, word), &node)
        return self.order_of(node)

    def word_scores(self, const i32[::1] ids, const i64[::1] offsets, bint bos):
        """Each word's log10 probability, and the node of the n-gram that gave it. Every suffix must be an n-gram of
        the order below.

        ids [words]; offsets [sentences + 1]. Returns [words] twice.
        """
        check_offsets(offsets, ids.shape[0], "the sentences")
        check_ids(ids, 0, self.size, "the words")
        require(ids.shape[0] < 1 << 31, "there are too many words")
        scores, nodes = np.empty(ids.shape[0]), np.empty(ids.shape[0], np.int32)
        cdef i32[::1] found = nodes
        cdef vector[Context] contexts
        cdef Scoring scoring
        if ids.shape[0]:
            scoring = Scoring(&ids[0], data_of(scores), &found[0])
            with nogil:
                self.score_words(&scoring, &offsets[0], offsets.shape[0] - 1, bos, contexts)
        return scores, nodes

    def distribution(self, i64 state):
        """Each word's log10 probability, as [vocabulary]."""
        self.check_state(state)
        scores = np.full(self.size, -99.0)
        cdef double[::1] out = scores
        with nogil:
            self.fill_distribution(<i32>state, &out[0])
        return scores


cdef inline tuple step_table(Automaton table, i64 state, word):
    cdef i32 after = <i32>state
    table.check_state(state)
    cdef double score = table.move(&after, number_in(table, word))
    return score, after


cdef class NGramMethods:
    """A base class that gives a model its table's `step` and `score`.

    They are ordinary methods, which a subclass may override and pickle can name, but no Python frame stands between
    a decoder and the table.
    """

    cdef Automaton table
    # `score` borrows these under the GIL, to save allocating.
    cdef Numberer numberer
    cdef vector[i32] nodes
    cdef vector[double] scores
    cdef vector[Context] contexts

    def _use_table(self, Automaton table not None):
        self.table, self.numberer = table, Numberer(table.vocabulary)

    def step(self, i64 state, word):
        """The log10 probability of `word` in `state`, and the state after it."""
        require(self.table is not None, "the model is not initialised")
        return step_table(self.table, state, word)

    def score(self, sentence, bint bos=True, bint eos=True):
        """The log10 probability of the words of `sentence`, after the start if `bos`, and with the end if `eos`."""
        cdef Automaton table = self.table
        require(table is not None, "the model is not initialised")
        cdef Utf8 text = utf8_of(sentence)
        cdef i64[2] offsets = [0, 0]
        cdef double total = 0
        cdef i64 at
        require(text.size < 1 << 31, "the sentence is too long")
        cdef vector[i32]* words = &self.numberer.ids
        words.clear()
        self.numberer.waiting = 0
        self.numberer.take(text, 0, text.size)
        self.numberer.look_up()
        if eos:
            words.push_back(END)
        offsets[1] = words.size()
        if self.scores.size() < words.size():
            self.nodes.resize(words.size())
            self.scores.resize(words.size())
        for at in range(offsets[1]):
            words[0][at] = words[0][at] if words[0][at] < table.size else UNKNOWN
        cdef Scoring scoring = Scoring(words.data(), self.scores.data(), self.nodes.data())
        table.score_words(&scoring, offsets, 1, bos, self.contexts)
        for at in range(offsets[1]):
            total += self.scores[at]
        return total
