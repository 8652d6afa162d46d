# Language models in which an n-gram model predicts tokens and each token is spelt as a phrase: class n-grams,
# multigrams and class-phrase models (Deligne & Sagisaka, Eqs. 2, 6 and 7).
#
# A text has many segmentations, so a state is a set of hypotheses. Their weights are relative to the
# probability of the words so far, which keeps a long sentence from underflowing. On reading word t:
#
#     alpha[t, state after p] += alpha[t - len(p), state] * P(p | state), for each phrase p that ends there

cdef struct Hypothesis:
    i32 states[2]  # of each n-gram model, before the current phrase
    i32 node       # the words of that phrase so far, in the trie; 0 between phrases
    i32 link       # in a best-path search: the last finished phrase
    double weight


cdef struct Continuation:
    i32 phrase
    i32 word  # its next word


cdef struct PhraseLink:
    i32 phrase
    i32 previous


cdef enum:
    SUMMED, PREFIX, BEST  # what `advance` is to work out


cdef enum:
    CELLS = 3  # of a Hypothesis


@cython.final
cdef class PhraseModel(Stepper):
    """P(phrase | history) = the sum over one or two tables m of weights[phrase, m] * P_m(tokens[phrase, m]).

    The end of the sentence is the phrase </s>.
    """

    cdef NGramTable first, second
    cdef PrefixMasses first_masses, second_masses
    cdef PhraseTrie trie
    cdef const i32[:, ::1] tokens
    cdef const double[:, ::1] weights
    cdef vector[vector[Continuation]] beyond  # by node: the longer phrases that start with it
    cdef vector[vector[i32]] preceding        # by word: the nodes that it follows inside a phrase

    def __cinit__(
        self, Vocabulary vocabulary not None, const i32[::1] words, const i64[::1] offsets, tokens, weights,
        NGramTable first not None, NGramTable second,
    ):
        """words [words]; offsets [phrases + 1]; tokens [phrases, tables]; weights [phrases, tables]."""
        cdef i32 phrase, node
        cdef i64 at
        cdef u64 key
        self.vocabulary, self.size, self.first, self.second = vocabulary, vocabulary.count(), first, second
        self.trie, self.tokens, self.weights = PhraseTrie(words, offsets), tokens, weights
        require(
            tokens.shape == weights.shape == (offsets.shape[0] - 1, 1 + (second is not None)) and self.size > END
            and np.diff(offsets).all(),
            "the phrase tables do not fit together",
        )
        check_ids(words, 0, self.size, "the phrases")
        check_probabilities(weights, "the phrase weights")
        check_ids(tokens[:, 0].copy(), 0, first.size, "the tokens")
        if second is not None:
            check_ids(tokens[:, 1].copy(), 0, second.size, "the tokens")
        self.beyond.resize(self.trie.children.keys.size() + 1)
        for phrase in range(offsets.shape[0] - 1):
            node = 0
            for at in range(offsets[phrase], offsets[phrase + 1]):
                self.beyond[node].push_back(Continuation(phrase, words[at]))
                node = self.trie.children.find(pack(node, words[at])) + 1
        self.preceding.resize(self.size)
        for key in self.trie.children.keys:
            if key >> 32:
                self.preceding[<u32>key].push_back(key >> 32)
        self.first_masses = self.prefix_masses(first, 0)
        self.second_masses = None if second is None else self.prefix_masses(second, 1)

    cdef PrefixMasses prefix_masses(self, NGramTable table, int column):
        cdef CountTable weights = CountTable()
        cdef size_t node
        for node in range(1, self.beyond.size()):
            for longer in self.beyond[node]:
                weights.add(pack(node, self.tokens[longer.phrase, column]), self.weights[longer.phrase, column])
        return PrefixMasses(table, weights, self.beyond.size())

    cdef inline double probability(self, Hypothesis* hypothesis, i32 phrase) noexcept nogil:
        """P(phrase | the hypothesis), whose states move on."""
        cdef double total = ten_to(self.first.advance(&hypothesis.states[0], self.tokens[phrase, 0]))
        total *= self.weights[phrase, 0]
        if self.second is not None:
            total += self.weights[phrase, 1] * ten_to(
                self.second.advance(&hypothesis.states[1], self.tokens[phrase, 1])
            )
        return total

    cdef inline Hypothesis origin(self, bint bos) noexcept nogil:
        cdef Hypothesis hypothesis
        hypothesis.states[0] = self.first.start if bos else 0
        hypothesis.states[1] = self.second.start if bos and self.second is not None else 0
        hypothesis.node, hypothesis.link, hypothesis.weight = 0, -1, 1
        return hypothesis

    cdef double advance(
        self, const i64* now, size_t cells, i32 word, vector[i64]& out, int mode, vector[PhraseLink]* links
    ) except? 1 nogil:
        """Append the state after a word, and return the log10 of what its weights were divided by. In PREFIX mode that
        is the word's probability; the other modes skip the phrases to come, and are exact only at the end.
        Only BEST has `links`."""
        cdef double total = 0
        cdef i32 node, phrase
        cdef size_t at, first = out.size()
        cdef Hypothesis old, new
        for at in range(cells // CELLS):
            old = hypothesis_at(now, at)
            node = self.trie.children.find(pack(old.node, word)) + 1
            phrase = self.trie.first[node] if node else -1
            while phrase >= 0:
                new = old
                new.node = 0
                new.weight *= self.probability(&new, phrase)
                if links != NULL:
                    links.push_back(PhraseLink(phrase, old.link))
                    new.link = <i32>links.size() - 1
                total += new.weight
                merge_hypothesis(out, first, new, mode == BEST)
                phrase = self.trie.following[phrase]
            if node and self.beyond[node].size():
                old.node = node
                append_cells(out, &old, sizeof(Hypothesis))
                if mode == PREFIX:
                    total += old.weight * self.first_masses.mass(old.states[0], node)
                    if self.second is not None:
                        total += old.weight * self.second_masses.mass(old.states[1], node)
                else:
                    total += old.weight
        if not total > 1e-300:
            out.resize(first)
            self.write_start(False, out)
            return LOG10_ZERO
        for at in range((out.size() - first) // CELLS):
            new = hypothesis_at(&out[first], at)
            new.weight = min(new.weight / total, 1e100)
            memcpy(&out[first + CELLS * at], &new, sizeof(Hypothesis))
        return log10(total)

    cdef int write_start(self, bint bos, vector[i64]& out) except -1 nogil:
        cdef Hypothesis hypothesis = self.origin(bos)
        return append_cells(out, &hypothesis, sizeof(Hypothesis))

    cdef int write_after(self, i32 word, vector[i64]& out) except -1 nogil:
        """The word may stand anywhere in any phrase."""
        cdef vector[i64] now
        cdef Hypothesis inside = self.origin(False)
        cdef i32 node
        self.write_start(False, now)
        for node in self.preceding[word]:
            inside.node = node
            append_cells(now, &inside, sizeof(Hypothesis))
        self.advance(now.data(), now.size(), word, out, PREFIX, NULL)
        return 0

    cdef double read(self, const i64* state, size_t cells, i32 word, vector[i64]& out) except? 1 nogil:
        return self.advance(state, cells, word, out, PREFIX, NULL)

    cdef int predict(self, const i64* state, size_t cells, double* out) except -1 nogil:
        cdef Hypothesis old, new
        cdef size_t at
        memset(out, 0, self.size * sizeof(double))
        for at in range(cells // CELLS):
            old = hypothesis_at(state, at)
            for longer in self.beyond[old.node]:
                new = old
                out[longer.word] += old.weight * self.probability(&new, longer.phrase)
        return 0

    cdef int check(self, const i64* state, size_t cells) except -1:
        cdef Hypothesis hypothesis
        cdef size_t at
        require(cells > 0 and cells % CELLS == 0, FOREIGN_STATE)
        for at in range(cells // CELLS):
            hypothesis = hypothesis_at(state, at)
            self.first.check_state(hypothesis.states[0])
            if self.second is not None:
                self.second.check_state(hypothesis.states[1])
            require(0 <= hypothesis.node < <i32>self.beyond.size() and 0 <= hypothesis.weight <= 1e100, FOREIGN_STATE)
        return 0

    def word_scores(self, const i32[::1] ids, const i64[::1] offsets, bint bos, bint exact):
        """Each word's log10 probability. Unless `exact`, only the sum over a sentence with its end is right.

        ids [words]; offsets [sentences + 1]. Returns [words].
        """
        check_offsets(offsets, ids.shape[0], "the sentences")
        scores = np.empty(ids.shape[0])
        cdef double[::1] score = scores
        cdef vector[i64] now, after
        cdef Py_ssize_t sentence, at
        with nogil:
            for sentence in range(offsets.shape[0] - 1):
                after.clear()
                self.write_start(bos, after)
                for at in range(offsets[sentence], offsets[sentence + 1]):
                    now.swap(after)
                    after.clear()
                    score[at] = self.advance(now.data(), now.size(), ids[at], after, PREFIX if exact else SUMMED, NULL)
        return scores

    def best_paths(self, const i32[::1] ids, const i64[::1] offsets):
        """Of sentences that end in </s>: the log10 of each best segmentation, and its phrases with offsets.

        ids [words]; offsets [sentences + 1]. Returns [sentences], [phrases] and [sentences + 1].
        """
        check_offsets(offsets, ids.shape[0], "the sentences")
        scores = np.zeros(offsets.shape[0] - 1)
        cdef double[::1] score = scores
        cdef vector[i64] now, after
        cdef vector[PhraseLink] links
        cdef vector[i32] phrases
        cdef vector[i64] cuts
        cdef Hypothesis best
        cdef Py_ssize_t sentence, at
        with nogil:
            cuts.push_back(0)
            for sentence in range(offsets.shape[0] - 1):
                after.clear()
                self.write_start(True, after)
                links.clear()
                for at in range(offsets[sentence], offsets[sentence + 1]):
                    now.swap(after)
                    after.clear()
                    score[sentence] += self.advance(now.data(), now.size(), ids[at], after, BEST, &links)
                best = hypothesis_at(after.data(), 0)
                for at in range(<Py_ssize_t>after.size() // CELLS):
                    if hypothesis_at(after.data(), at).weight > best.weight:
                        best = hypothesis_at(after.data(), at)
                score[sentence] += log10(best.weight)
                while best.link >= 0:
                    phrases.push_back(links[best.link].phrase)
                    best.link = links[best.link].previous
                reverse(phrases.begin() + cuts.back(), phrases.end())
                cuts.push_back(phrases.size())
        found = new_array(phrases.data(), phrases.size(), np.int32)
        return scores, found, new_array(cuts.data(), cuts.size(), np.int64)


cdef inline Hypothesis hypothesis_at(const i64* state, size_t at) noexcept nogil:
    cdef Hypothesis hypothesis
    memcpy(&hypothesis, state + CELLS * at, sizeof(Hypothesis))
    return hypothesis


cdef inline int merge_hypothesis(vector[i64]& out, size_t first, Hypothesis new, bint best) except -1 nogil:
    """Into those from cell `first` on."""
    cdef Hypothesis old
    cdef size_t at
    for at in range((out.size() - first) // CELLS):
        old = hypothesis_at(&out[first], at)
        if not old.node and not memcmp(old.states, new.states, sizeof(new.states)):
            new.weight += 0 if best else old.weight
            if not best or new.weight > old.weight:
                memcpy(&out[first + CELLS * at], &new, sizeof(Hypothesis))
            return 0
    return append_cells(out, &new, sizeof(Hypothesis))
