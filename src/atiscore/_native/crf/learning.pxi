# Online training of the tagger: one gradient step for each example.

cdef float HIDE_EXPECTED = 0.4  # so that the model also parses without being told


@cython.final
cdef class Examples:
    """Texts with their contexts and what is right for them. A context of -1 is out of scope.

    A text has one or more alignments, each a row of `values` (start, end, label) in order; training sums over
    them. `unspelt` and `own` are ragged: its values that are not spelt, and the lexicon entries that it added.
    """

    cdef Tokens tokens
    cdef Evidence evidence
    cdef vector[i32] contexts, unspelt, own
    cdef vector[i64] first_alignment, first_value, first_unspelt, first_own
    cdef vector[Span] values
    cdef SlotTagger tagger

    def __cinit__(
        self, SlotTagger tagger not None, Tokens tokens not None, contexts, alignment_offsets, value_offsets,
        const i32[:, ::1] values, unspelt, unspelt_offsets, own, own_offsets, Evidence evidence=None,
    ):
        """contexts [texts]. alignment_offsets [texts + 1] cuts the alignments, and value_offsets [alignments + 1]
        cuts values [values, 3]. unspelt_offsets [texts + 1] cuts unspelt [entries], and own_offsets [texts + 1]
        cuts own [entries].
        """
        cdef Py_ssize_t text, alignment, at
        cdef i32 end
        self.tagger, self.tokens, self.evidence = tagger, tokens, evidence
        tagger.check(tokens, evidence)
        copy_ids(self.contexts, contexts, -1, tagger.contexts.shape[0], "the contexts")
        copy_ids(self.unspelt, unspelt, 0, tagger.unspelt.labels, "the unspelt values")
        copy_ids(self.own, own, 0, 1 << 31, "the lexicon entries")
        self.own.reserve(1)
        self.values.reserve(values.shape[0])
        copy_offsets(self.first_alignment, alignment_offsets, len(value_offsets) - 1, "the alignments")
        copy_offsets(self.first_value, value_offsets, values.shape[0], "the values")
        copy_offsets(self.first_unspelt, unspelt_offsets, len(unspelt), "the unspelt values")
        copy_offsets(self.first_own, own_offsets, len(own), "the lexicon entries")
        require(
            tokens.count() + 1 == len(alignment_offsets) == len(unspelt_offsets) == len(own_offsets)
            and tokens.count() == len(contexts) and values.shape[1] == 3,
            "the examples differ in size",
        )
        for text in range(tokens.count()):
            for alignment in range(self.first_alignment[text], self.first_alignment[text + 1]):
                require(self.contexts[text] >= 0, "a text that is out of scope has slots")
                end = 0
                for at in range(self.first_value[alignment], self.first_value[alignment + 1]):
                    self.values.push_back(Span(values[at, 0], values[at, 1], values[at, 2]))
                    tagger.check_value(self.values.back(), end, tokens.first[text + 1] - tokens.first[text])
                    end = values[at, 1]

    cdef int read(self, Sentence sentence, i32 text) except -1 nogil:
        cdef i32 owned = <i32>(self.first_own[text + 1] - self.first_own[text])
        cdef const i32* own = self.own.data() + self.first_own[text]
        # In a tiny corpus a sentence is also learnt as it will look when it is said again.
        if sentence.hides(min(0.25, 15.0 / (1 + self.tagger.gazetteer.sentences))):
            own = NULL
            owned = 0
        self.tagger.read(sentence, self.tokens, self.evidence, text, own, owned)
        if sentence.expected.size() and sentence.hides(HIDE_EXPECTED):
            sentence.expected.clear()
        return 0

    cdef inline void expect(self, const vector[i32]& order, size_t at) noexcept nogil:
        """Texts come in random order, so start fetching the next few: each one step further along its links."""
        cdef i32 text = max(order[min(at + 6, order.size() - 1)], 0)
        cdef i64 token
        prefetch(self.tokens.first.data() + text)
        prefetch(self.first_own.data() + text)
        prefetch(self.first_alignment.data() + text)
        prefetch(self.contexts.data() + text)
        if not self.contexts.size():
            return
        text = max(order[min(at + 4, order.size() - 1)], 0)
        prefetch(self.own.data() + self.first_own[text])
        prefetch(self.first_value.data() + self.first_alignment[text])
        for token in range(self.tokens.first[text], self.tokens.first[text + 1], 2):
            prefetch(self.tokens.tokens.data() + token)
            prefetch(self.tokens.typings.data() + token)
        text = max(order[min(at + 2, order.size() - 1)], 0)
        prefetch(self.values.data() + self.first_value[self.first_alignment[text]])
        if self.tokens.length(text):
            prefetch(self.tokens.key(self.tokens.first[text]))

    cdef int read_noise(self, Sentence sentence) except -1 nogil:
        """A string of random words."""
        cdef i32 at, words = self.tagger.gazetteer.vocabulary.count()
        self.tagger.gazetteer.begin(sentence, 3 + draw(&sentence.features.random) % 6)
        for at in range(sentence.length):
            self.tagger.gazetteer.put(sentence, at, draw(&sentence.features.random) % words)
        sentence.typings.assign(sentence.length + 1, Typing(SPACED, 0, UNCASED, False, False))
        return self.tagger.gazetteer.match(sentence, NULL, 0)


cdef Sentence training_sentence(Examples examples, u64 seed, double words, double features):
    cdef Sentence sentence = Sentence()
    require(words >= 0 and 0 <= features < 1, "the dropout is out of range")
    sentence.features.random, sentence.features.dropout, sentence.word_dropout = mix(seed), features, words
    sentence.training = examples.tagger.typed
    return sentence


cdef double learn_intent(
    SlotTagger tagger, FeatureBuffer features, float* scores, i32 right, float margin
) except? -1 nogil:
    """One step on the softmax-margin loss, which is returned."""
    scores[right] -= margin
    softmax(scores, tagger.choices)
    cdef double loss = -log(max(scores[right], 1e-9))
    scores[right] -= 1
    if tagger.typed:
        features.descend_valued(tagger.intents, scores)
    else:
        features.descend(tagger.intents, 0, scores)
    tagger.intents.time += 1
    return loss


@cython.final
cdef class SlotLearner:
    """The gradient of ln Z - ln (the sum over the right alignments), gathered by group of features."""

    cdef Segmenter segmenter
    cdef vector[float] gradient  # [groups, width], all 0 between examples
    cdef vector[float] spare     # a copy of one group's
    cdef vector[u8] touched
    cdef vector[double] edge_counts, shares
    cdef vector[Span] handicapped

    cdef inline int add(self, i32 group, i32 label, double amount) except -1 nogil:
        if self.touched.size() <= <size_t>group:
            self.touched.resize(2 * group + 1)
            self.gradient.resize(self.touched.size() * self.segmenter.width)
        self.gradient[<size_t>group * self.segmenter.width + label] += amount
        self.touched[group] = True
        return 0

    cdef int add_value(self, Span value, double amount) except -1 nogil:
        cdef i32 at, lexicon = self.segmenter.span_groups[self.segmenter.span(value.start, value.end)]
        cdef i32 groups[MOST_GROUPS]
        for at in range(groups_before(self.segmenter.sentence, value.start, groups)):
            self.add(groups[at], value.slot, amount)
        for at in range(groups_after(self.segmenter.sentence, value.end, groups)):
            self.add(groups[at], value.slot, amount)
        self.add(self.segmenter.length_group(value.end - value.start), value.slot, amount)
        for at in range(value.start, value.end):
            self.add(GROUPS_A_WORD * at + INSIDE, value.slot, amount)
        for at in range(value.start + 1, value.end):
            self.add(GROUPS_A_WORD * at + CONTINUING, value.slot, amount)
        return self.add(lexicon, value.slot, amount) if lexicon >= 0 else 0

    cdef int add_expected(self, double least) except -1 nogil:
        cdef i32 k = <i32>self.segmenter.labels.size(), states = 2 * k + 1, c, s, b, label
        cdef const Emission* emissions = self.segmenter.trellis.emissions.data()
        cdef double count
        self.edge_counts.assign(self.segmenter.trellis.network.edges.size(), 0)
        self.segmenter.trellis.backward(self.edge_counts.data())
        for arc in self.segmenter.trellis.arcs:
            if arc.is_value:
                for c in range(arc.first, arc.last):
                    if emissions[c].weight > least:
                        label = self.segmenter.labels[emissions[c].state]
                        self.add_value(Span(arc.start, arc.end, label), emissions[c].weight)
        for b in range(k):
            for s in range(states + 1):
                count = self.edge_counts[(states + 1) * b + s]
                if count > least:
                    self.add(self.segmenter.successions + min(s, 2 * k), self.segmenter.labels[b], count)
        return 0

    cdef int add_right(self, const Span* values, i32 count, double share) except -1 nogil:
        cdef i32 i, group, place, k = <i32>self.segmenter.labels.size()
        cdef bint adjacent
        for i in range(count):
            self.add_value(values[i], -share)
            adjacent = i > 0 and values[i - 1].end == values[i].start
            place = self.segmenter.places[values[i - 1].slot] if i else k
            group = self.segmenter.successions + place + (0 if adjacent else k)
            if place < 0:
                self.segmenter.succession(values[i - 1].slot, adjacent)
                group = <i32>self.segmenter.features.groups.size() - 2
            self.add(group, values[i].slot, -share)
        return 0

    cdef int plan_vectors(self, Steps steps) except -1 nogil:
        cdef i32 at, number, group, size = self.segmenter.sentence.word_size, width = self.segmenter.width
        cdef const float* vectors = self.segmenter.sentence.word_vectors
        cdef const float* gradient
        cdef DenseBlock block
        for number in range(DENSE_BLOCKS):
            block = dense_block(number)
            for at in range(max(0, -block.offset), self.segmenter.sentence.length - max(0, block.offset)):
                group = GROUPS_A_WORD * at + block.group
                if <size_t>group < self.touched.size() and self.touched[group]:
                    gradient = &self.gradient[<size_t>group * width]
                    self.spare.assign(gradient, gradient + width)
                    steps.add(
                        self.segmenter.weights, &self.segmenter.dense.keys[number * size],
                        &self.segmenter.dense.found[number * size], vectors + <size_t>(at + block.offset) * size, size,
                        self.spare.data(),
                    )
        return 0

    cdef int handicap(self, const Span* values, i64 count, float margin) except -1 nogil:
        """Every value has gained `margin`. Take twice that from each distinct right one."""
        cdef i64 at
        self.handicapped.clear()
        for at in range(count):
            for value in self.handicapped:
                if not memcmp(&value, values + at, sizeof(Span)):
                    break
            else:
                self.handicapped.push_back(values[at])
                self.segmenter.adjust(values[at], -2 * margin)
        return 0

    cdef double learn(self, Examples examples, i32 text, double beam, float margin, Steps steps) except? -1e300 nogil:
        """The loss, or NaN if no path is left. It changes no weight, but adds to `steps`.

        Softmax-margin: a wrong value gains `margin` and a right one loses it.
        """
        cdef i64 first = examples.first_alignment[text], last = examples.first_alignment[text + 1], a
        cdef const i64* offsets = examples.first_value.data()
        cdef const Span* values = examples.values.data()
        cdef double total, best = -INFINITY, right = 0
        cdef i32 group
        examples.read(self.segmenter.sentence, text)
        if not self.segmenter.sentence.length:
            return 0
        examples.tagger.score(self.segmenter, examples.contexts[text], margin)
        if margin:
            self.handicap(values + offsets[first], offsets[last] - offsets[first], margin)
        self.shares.clear()
        for a in range(first, last):
            self.shares.push_back(self.segmenter.path_score(values + offsets[a], <i32>(offsets[a + 1] - offsets[a])))
            best = max(best, self.shares.back())
        for a in range(last - first):
            self.shares[a] = exp(self.shares[a] - best)
            right += self.shares[a]

        self.segmenter.select(beam, 12)
        self.segmenter.fill()
        total = self.segmenter.trellis.forward(False)
        if total == -INFINITY:
            return NAN
        total += self.segmenter.before.back() - best - log(right)
        # With nearly all of the mass on the right answer, no derivative would be large enough to count.
        if fabs(total) >= self.segmenter.weights.least / 2:
            self.add_expected(self.segmenter.weights.least / 10)
            for a in range(first, last):
                self.add_right(values + offsets[a], <i32>(offsets[a + 1] - offsets[a]), self.shares[a - first] / right)
            if self.segmenter.sentence.word_size:
                self.plan_vectors(steps)
            for group in range(<i32>min(self.touched.size(), self.segmenter.features.groups.size() - 1)):
                if self.touched[group]:
                    self.touched[group] = False
                    self.segmenter.features.plan(
                        self.segmenter.weights, group, &self.gradient[<size_t>group * self.segmenter.width], steps
                    )
        return total
