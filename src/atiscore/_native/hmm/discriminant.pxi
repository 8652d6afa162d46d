# Log-linear factors on the values of a hidden Markov model, learnt by maximum mutual information:
#     P(path | words) ~ P_hmm(path, words) * prod over its values of exp(score(start, end, slot))
#     score = opening[start, slot] + sum_t inside[t, slot] + closing[end - 1, slot] + whole[start, end, slot]

# Saved models hold hashes of the features, so a template's number and meaning never change.
cdef enum Template:
    # Where a value opens
    INTENT = 1
    WORD_BEFORE = 2
    SECOND_BEFORE = 3
    PAIR_BEFORE = 4
    FIRST_WORD = 5
    OPENING_PAIR = 6
    INTENT_AND_BEFORE = 7
    EARLIER_WORD = 8
    SHAPE_BEFORE = 9
    # Inside it
    INNER_WORD = 20
    INNER_SHAPE = 21
    INNER_PREFIX = 22
    INNER_SUFFIX = 23
    # Where it closes
    WORD_AFTER = 30
    SECOND_AFTER = 31
    PAIR_AFTER = 32
    LAST_WORD = 33
    CLOSING_PAIR = 34
    INTENT_AND_AFTER = 35
    LATER_WORD = 36
    SHAPE_AFTER = 37
    # Of the whole
    LENGTH = 40
    LISTING = 41
    NEIGHBOURS = 42

cdef enum:
    OPENING, INSIDE, CLOSING, PARTS  # a word's groups of features

cdef enum:
    FURTHEST = 8  # words of context on each side
    EDGE = 1  # stands for the words beyond the sentence


@cython.final
cdef class ValueScorer:
    """A workspace for one sentence at a time. Group PARTS * t + part is word t's, and those of the values follow."""

    cdef WeightTable weights
    cdef FeatureBuffer features
    cdef vector[u64] words, shapes
    cdef vector[float] scores, gradients  # [groups, width]
    cdef i32 length

    def __cinit__(self, WeightTable weights not None):
        self.weights, self.features = weights, FeatureBuffer()

    cdef inline u64 word(self, i32 at) noexcept nogil:
        return self.words[at] if 0 <= at < self.length else EDGE

    cdef inline u64 shape(self, i32 at) noexcept nogil:
        return self.shapes[at] if 0 <= at < self.length else EDGE

    cdef int describe_words(self, Tokens tokens, Observations observations, Py_ssize_t sentence) except -1 nogil:
        cdef i64 first = tokens.first[sentence], token
        cdef i32 at, other, size, intent = observations.intent(sentence)
        cdef bint is_new
        self.length = tokens.length(sentence)
        self.words.clear()
        self.shapes.clear()
        for token in range(first, first + self.length):
            size, is_new = tokens.key_size(token), observations.words[token] >= observations.word_limit - SHAPE_COUNT
            self.words.push_back(hash_bytes(tokens.key(token), size))
            self.shapes.push_back(2 + is_new + 2 * word_shape(tokens.key(token), size))
        for at in range(self.length):
            self.features.add(INTENT, intent)
            self.features.add(WORD_BEFORE, self.word(at - 1))
            self.features.add(SECOND_BEFORE, self.word(at - 2))
            self.features.add(PAIR_BEFORE, self.word(at - 2), self.word(at - 1))
            self.features.add(FIRST_WORD, self.word(at))
            self.features.add(OPENING_PAIR, self.word(at - 1), self.word(at))
            self.features.add(INTENT_AND_BEFORE, intent, self.word(at - 1))
            self.features.add(SHAPE_BEFORE, self.shape(at - 1), self.shape(at))
            for other in range(max(at - FURTHEST, 0), at - 2):
                self.features.add(EARLIER_WORD, self.words[other])
            self.features.end_group(1)

            size = tokens.key_size(first + at)
            self.features.add(INNER_SHAPE, self.shape(at))
            self.features.add(INNER_WORD, self.word(at))
            self.features.add(INNER_PREFIX, head_of(tokens.key(first + at), min(size, 4)))
            self.features.add(INNER_SUFFIX, head_of(tokens.key(first + at) + max(size - 3, 0), min(size, 3)))
            self.features.end_group(1)

            self.features.add(SHAPE_AFTER, self.shape(at), self.shape(at + 1))
            self.features.add(WORD_AFTER, self.word(at + 1))
            self.features.add(SECOND_AFTER, self.word(at + 2))
            self.features.add(PAIR_AFTER, self.word(at + 1), self.word(at + 2))
            self.features.add(LAST_WORD, self.word(at))
            self.features.add(CLOSING_PAIR, self.word(at), self.word(at + 1))
            self.features.add(INTENT_AND_AFTER, intent, self.word(at + 1))
            for other in range(at + 3, min(at + FURTHEST, self.length)):
                self.features.add(LATER_WORD, self.words[other])
            self.features.end_group(1)
        return 0

    cdef int weigh(
        self, Trellis trellis, const i32* slots, const i32* classes, Tokens tokens, Observations observations,
        Py_ssize_t sentence,
    ) except -1 nogil:
        """Multiply the trellis's emissions of values by their factors. `slots` and `classes` are by its states."""
        cdef i32 group, c, at, slot, width = self.weights.width
        cdef const ValueObservation* seen = observations.values.data() + observations.first_value[sentence]
        cdef double score
        self.features.clear()
        self.describe_words(tokens, observations, sentence)
        for arc in trellis.arcs:
            if arc.is_value:
                # The arcs are some of the observed values, in their order.
                while (
                    seen.start != arc.start or seen.end != arc.end
                    or seen.lexical_class != classes[trellis.emissions[arc.first].state]
                ):
                    seen += 1
                self.features.add(LENGTH, min(arc.end - arc.start, 8))
                self.features.add(LISTING, min(arc.end - arc.start, 3), seen.is_listed)
                self.features.add(NEIGHBOURS, self.word(arc.start - 1), self.word(arc.end))
                self.features.end_group(2)
        self.features.look_up(self.weights)
        self.scores.resize((self.features.groups.size() - 1) * width)
        for group in range(<i32>self.features.groups.size() - 1):
            self.features.score(self.weights, group, &self.scores[<size_t>group * width])
        group = PARTS * self.length
        for arc in trellis.arcs:
            if not arc.is_value:
                continue
            for c in range(arc.first, arc.last):
                slot = slots[trellis.emissions[c].state]
                score = self.scores[<size_t>group * width + slot]
                score += self.part(arc.start, OPENING)[slot] + self.part(arc.end - 1, CLOSING)[slot]
                for at in range(arc.start, arc.end):
                    score += self.part(at, INSIDE)[slot]
                trellis.emissions[c].weight *= exp(max(-60.0, min(score, 60.0)))
            group += 1
        return 0

    cdef inline const float* part(self, i32 at, i32 part) noexcept nogil:
        return &self.scores[<size_t>(PARTS * at + part) * self.weights.width]

    cdef int descend(self, Trellis trellis, const i32* slots, const Emission* wanted) except -1 nogil:
        """One step that brings the posteriors in the trellis nearer to those of `wanted`."""
        cdef i32 group = PARTS * self.length, c, at, slot
        cdef size_t width = self.weights.width
        cdef float excess
        self.gradients.assign(self.scores.size(), 0)
        for arc in trellis.arcs:
            if not arc.is_value:
                continue
            for c in range(arc.first, arc.last):
                slot, excess = slots[trellis.emissions[c].state], trellis.emissions[c].weight - wanted[c].weight
                self.gradients[group * width + slot] += excess
                self.gradients[(PARTS * arc.start + OPENING) * width + slot] += excess
                self.gradients[(PARTS * (arc.end - 1) + CLOSING) * width + slot] += excess
                for at in range(arc.start, arc.end):
                    self.gradients[(PARTS * at + INSIDE) * width + slot] += excess
            group += 1
        for at in range(group):
            self.features.descend(self.weights, at, &self.gradients[at * width])
        return 0


@cython.final
cdef class Bindings:
    """Abstract annotation: where each sentence's values could stand, and which words can only be in values."""

    cdef vector[i32] rows, claimed
    cdef vector[i64] first

    def __cinit__(self, const i32[:, ::1] rows, offsets, claimed):
        """rows [bindings, 3] are (start, end, slot); offsets [sentences + 1]; claimed [words]."""
        require(rows.shape[1] == 3, "ill-shaped bindings")
        copy_ids(self.rows, np.asarray(rows).reshape(-1), 0, 1 << 30, "the bindings")
        copy_offsets(self.first, offsets, rows.shape[0], "the bindings")
        copy_ids(self.claimed, claimed, 0, 2, "the claimed words")

    cdef inline bint holds(self, Py_ssize_t sentence, i32 start, i32 end, i32 slot) noexcept nogil:
        cdef i64 row
        for row in range(self.first[sentence], self.first[sentence + 1]):
            if self.rows[3 * row] == start and self.rows[3 * row + 1] == end and self.rows[3 * row + 2] == slot:
                return True
        return False
