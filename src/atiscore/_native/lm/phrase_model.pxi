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

cdef double LOG10_ZERO = -99


@cython.final
cdef class PhraseModel:
    """P(phrase | history) = the sum over one or two tables m of weights[phrase, m] * P_m(tokens[phrase, m]).

    The end of the sentence is the phrase </s>.
    """

    cdef NGramTable first, second
    cdef Vocabulary vocabulary
    cdef PhraseTrie trie
    cdef const i32[:, ::1] tokens
    cdef const double[:, ::1] weights
    cdef vector[vector[Continuation]] beyond  # by node: the longer phrases that start with it
    cdef i32 size

    def __cinit__(
        self, Vocabulary vocabulary not None, const i32[::1] words, const i64[::1] offsets, tokens, weights,
        NGramTable first not None, NGramTable second,
    ):
        """words [words]; offsets [phrases + 1]; tokens [phrases, tables]; weights [phrases, tables]."""
        cdef i32 phrase, node
        cdef i64 at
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

    cdef inline double probability(self, Hypothesis* hypothesis, i32 phrase) noexcept nogil:
        """P(phrase | the hypothesis), whose states move on."""
        cdef double total = exp(M_LN10 * self.first.advance(&hypothesis.states[0], self.tokens[phrase, 0]))
        total *= self.weights[phrase, 0]
        if self.second is not None:
            total += self.weights[phrase, 1] * exp(
                M_LN10 * self.second.advance(&hypothesis.states[1], self.tokens[phrase, 1])
            )
        return total

    cdef inline Hypothesis origin(self, bint bos) noexcept nogil:
        cdef Hypothesis hypothesis
        hypothesis.states[0] = self.first.start if bos else 0
        hypothesis.states[1] = self.second.start if bos and self.second is not None else 0
        hypothesis.node, hypothesis.link, hypothesis.weight = 0, -1, 1
        return hypothesis

    cdef double advance(
        self, vector[Hypothesis]& now, vector[Hypothesis]& after, i32 word, int mode, vector[PhraseLink]* links
    ) except? 1 nogil:
        """Read a word into `now`, and return the log10 of what the weights were divided by. In PREFIX mode that
        is the word's probability; the other modes skip the phrases to come, and are exact only at the end.
        Only BEST has `links`."""
        cdef double total = 0
        cdef i32 node, phrase
        cdef size_t i
        cdef Hypothesis old, new
        after.clear()
        for old in now:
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
                merge_hypothesis(after, new, mode == BEST)
                phrase = self.trie.following[phrase]
            if node and self.beyond[node].size():
                old.node = node
                after.push_back(old)
                if mode == PREFIX:
                    for i in range(self.beyond[node].size()):
                        new = old
                        total += old.weight * self.probability(&new, self.beyond[node][i].phrase)
                else:
                    total += old.weight
        if not total > 1e-300:
            now.assign(1, self.origin(False))
            return LOG10_ZERO
        for i in range(after.size()):
            after[i].weight = min(after[i].weight / total, 1e100)
        now.swap(after)
        return log10(total)

    cdef int unpack(self, bytes state, vector[Hypothesis]& now) except -1:
        now.resize(len(state) // sizeof(Hypothesis))
        require(len(state) == now.size() * sizeof(Hypothesis) > 0, "that is not a state of this model")
        memcpy(now.data(), <const char*>state, len(state))
        for hypothesis in now:
            self.first.check_state(hypothesis.states[0])
            if self.second is not None:
                self.second.check_state(hypothesis.states[1])
            require(
                0 <= hypothesis.node < <i32>self.beyond.size() and 0 <= hypothesis.weight <= 1e100,
                "that is not a state of this model",
            )
        return 0

    def start(self, bint bos):
        cdef Hypothesis hypothesis = self.origin(bos)
        return (<const char*>&hypothesis)[:sizeof(Hypothesis)]

    Methods = PhraseModelMethods

    def distribution(self, bytes state not None):
        """Each word's log10 probability, as [vocabulary]."""
        cdef vector[Hypothesis] now
        cdef Hypothesis old, new
        self.unpack(state, now)
        probabilities = np.zeros(self.size)
        cdef double[::1] out = probabilities
        with nogil:
            for old in now:
                for longer in self.beyond[old.node]:
                    new = old
                    out[longer.word] += old.weight * self.probability(&new, longer.phrase)
        return np.log10(np.maximum(probabilities, 10 ** LOG10_ZERO))

    def word_scores(self, const i32[::1] ids, const i64[::1] offsets, bint bos, bint exact):
        """Each word's log10 probability. Unless `exact`, only the sum over a sentence with its end is right.

        ids [words]; offsets [sentences + 1]. Returns [words].
        """
        check_offsets(offsets, ids.shape[0], "the sentences")
        scores = np.empty(ids.shape[0])
        cdef double[::1] score = scores
        cdef vector[Hypothesis] now, after
        cdef Py_ssize_t sentence, at
        with nogil:
            for sentence in range(offsets.shape[0] - 1):
                now.assign(1, self.origin(bos))
                for at in range(offsets[sentence], offsets[sentence + 1]):
                    score[at] = self.advance(now, after, ids[at], PREFIX if exact else SUMMED, NULL)
        return scores

    def best_paths(self, const i32[::1] ids, const i64[::1] offsets):
        """Of sentences that end in </s>: the log10 of each best segmentation, and its phrases with offsets.

        ids [words]; offsets [sentences + 1]. Returns [sentences], [phrases] and [sentences + 1].
        """
        check_offsets(offsets, ids.shape[0], "the sentences")
        scores = np.zeros(offsets.shape[0] - 1)
        cdef double[::1] score = scores
        cdef vector[Hypothesis] now, after
        cdef vector[PhraseLink] links
        cdef vector[i32] phrases
        cdef vector[i64] cuts
        cdef Hypothesis best
        cdef Py_ssize_t sentence, at
        with nogil:
            cuts.push_back(0)
            for sentence in range(offsets.shape[0] - 1):
                now.assign(1, self.origin(True))
                links.clear()
                for at in range(offsets[sentence], offsets[sentence + 1]):
                    score[sentence] += self.advance(now, after, ids[at], BEST, &links)
                best = now[0]
                for hypothesis in now:
                    if hypothesis.weight > best.weight:
                        best = hypothesis
                score[sentence] += log10(best.weight)
                while best.link >= 0:
                    phrases.push_back(links[best.link].phrase)
                    best.link = links[best.link].previous
                reverse(phrases.begin() + cuts.back(), phrases.end())
                cuts.push_back(phrases.size())
        found = new_array(phrases.data(), phrases.size(), np.int32)
        return scores, found, new_array(cuts.data(), cuts.size(), np.int64)


cdef inline int merge_hypothesis(vector[Hypothesis]& hypotheses, Hypothesis new, bint best) except -1 nogil:
    cdef size_t i
    for i in range(hypotheses.size()):
        if not hypotheses[i].node and not memcmp(hypotheses[i].states, new.states, sizeof(new.states)):
            if not best:
                hypotheses[i].weight += new.weight
            elif new.weight > hypotheses[i].weight:
                hypotheses[i] = new
            return 0
    hypotheses.push_back(new)
    return 0


cdef class PhraseModelMethods:
    """A base class that gives a model its kernel's `step`, as NGramMethods does."""

    cdef PhraseModel kernel

    def _use_kernel(self, PhraseModel kernel not None):
        self.kernel = kernel

    def step(self, bytes state not None, word):
        """The log10 probability of `word` in `state`, and the state after it."""
        cdef PhraseModel kernel = self.kernel
        cdef vector[Hypothesis] now, after
        require(kernel is not None, "the model is not initialised")
        kernel.unpack(state, now)
        score = kernel.advance(now, after, word_number(kernel.vocabulary, word), PREFIX, NULL)
        return score, (<const char*>now.data())[:now.size() * sizeof(Hypothesis)]
