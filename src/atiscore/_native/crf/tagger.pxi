# The tagger's decoder: the intent first, then the slots given that intent.

# What a span starts with, in nats, before any learning
cdef float LISTED_LEAD = 6  # for a match of the user's list or pattern; twice that if it is the whole text
cdef float LEAD_A_WORD = 2  # for each further word of it, up to four
cdef float UNSHOWN_LEAD = 4  # more, where no sentence has shown the label
cdef float EXPECTED_LEAD = 2  # for a label that was asked for
cdef float BARE_ANSWER_LEAD = 4  # more, if the span is the whole of a short text
cdef float COMMA_COST = 10
cdef float CUT_COST = 2  # for a value that starts or ends inside a listed phrase
cdef float HIDE_LISTED_LEAD = 0.8  # how often training takes no notice of what is listed

cpdef double log_odds(double probability) noexcept nogil:
    """Capped, since a rival beyond the beam leaves a probability of exactly 1."""
    probability = min(max(probability, 1e-9), 1 - 1e-5)
    return log(probability) - log1p(-probability)


cpdef double calibrated(double probability, double slope, double offset) noexcept nogil:
    """Platt's scaling. An abstention keeps its 0."""
    return sigmoid(slope * log_odds(probability) + offset) if probability > 0 else 0


cdef struct Intent:
    float probability
    float score


@cython.final
cdef class SlotTagger:
    """The last label of `intents` means none. `allowed` is [context, label]: the contexts are the intents
    and then the slots that hold other slots. It has the features of format 1 until `use_typed_features`."""

    cdef Gazetteer gazetteer
    cdef WeightTable intents, unspelt, slots
    cdef const u8[:, ::1] allowed
    cdef const u64[::1] contexts  # each context's feature
    cdef i32 longest
    cdef bint typed, has_out_of_scope
    cdef double gibberish_limit  # 0 unless `refuse_gibberish` was called
    cdef i32 choices  # how many labels of `intents` compete
    cdef vector[vector[i32]] listed_labels  # by lexical class: the labels that its matches are meant for
    cdef vector[float] comma_costs  # by label
    cdef WordScores word_scores
    cdef vector[i32] dimension_rows  # the rows of a sentence vector's coordinates, once the weights are final
    cdef double odds_weight, score_weight, intent_offset

    def __cinit__(
        self, Gazetteer gazetteer not None, WeightTable intents not None, WeightTable unspelt not None,
        WeightTable slots not None, allowed, contexts, i32 longest,
    ):
        """allowed [contexts, slot labels]; contexts [contexts]."""
        self.gazetteer, self.intents, self.unspelt, self.slots = gazetteer, intents, unspelt, slots
        self.allowed, self.contexts, self.longest = allowed, contexts, longest
        self.choices, self.odds_weight = intents.labels, 1
        require(allowed.shape == (len(contexts), slots.labels), "the allowed labels are ill-shaped")
        require(1 < intents.labels <= len(contexts) + 1, "each intent needs a context")
        require(0 < longest <= 1000, "the longest value is out of range")

    def use_typed_features(self, const i32[:, ::1] listed, const u8[::1] has_commas, bint has_out_of_scope):
        """Call this before any use.

        listed [pairs, 2] has a lexical class of the user's, and a label that it is for. has_commas [slot labels] says
        whether any value of a label has held a comma.
        """
        cdef Py_ssize_t i
        require(listed.shape[1] == 2, "the listed classes are ill-shaped")
        require(has_commas.shape[0] == self.slots.labels, "each label needs to be marked for commas")
        for i in range(has_commas.shape[0]):
            self.comma_costs.push_back(0 if has_commas[i] else COMMA_COST)
        self.typed, self.has_out_of_scope = True, has_out_of_scope
        if self.intents.labels == 2 and not has_out_of_scope:
            self.choices = 1
        for i in range(listed.shape[0]):
            require(0 <= listed[i, 0] < 1 << 20 and 0 <= listed[i, 1] < self.slots.labels, "a class is out of range")
            self.listed_labels.resize(max(self.listed_labels.size(), <size_t>listed[i, 0] + 1))
            self.listed_labels[listed[i, 0]].push_back(listed[i, 1])

    def refuse_gibberish(self, double limit):
        """Even with one intent, give none to a text that is a random string with a probability over `limit`."""
        require(0 < limit < 1, "the limit for gibberish is out of range")
        self.gibberish_limit = limit
        self.choices = self.intents.labels

    def finish(self, double odds_weight, double score_weight, double offset, i32 dimensions=0):
        """Call this once the weights are final. The best intent's probability becomes the sigmoid of
        odds_weight * its log odds + score_weight * its score + offset. `dimensions` are those of the sentences'
        vectors."""
        cdef FeatureBuffer features = FeatureBuffer()
        cdef i32 at
        require(max(fabs(odds_weight), fabs(score_weight), fabs(offset)) < 1e3, "the calibration is out of range")
        self.odds_weight, self.score_weight, self.intent_offset = odds_weight, score_weight, offset
        if self.typed and self.choices > 1:
            self.word_scores = WordScores(self.gazetteer, self.intents)
            for at in range(dimensions):
                features.add(SENTENCE_DIMENSION, at)
            features.look_up(self.intents)
            self.dimension_rows = features.found

    cdef int check(self, Tokens tokens, Evidence evidence) except -1:
        require(tokens.typed == self.typed, "the text was split by another tokeniser")
        if evidence is not None:
            require(self.typed and evidence.tokens is tokens, "the evidence is about other text")
            for label in evidence.expected:
                require(label < self.slots.labels, "an expected label is unknown")
        return 0

    cdef int read(
        self, Sentence sentence, Tokens tokens, Evidence evidence, Py_ssize_t text, const i32* own, i32 owned
    ) except -1 nogil:
        self.gazetteer.read(sentence, tokens, text)
        self.gazetteer.match(sentence, own, owned)
        return evidence.add_to(sentence, text) if evidence is not None else 0

    cdef int classify(self, Sentence sentence, WeightTable weights, vector[float]& scores) except -1 nogil:
        scores.resize(weights.width)
        sentence.features.look_up(weights)
        return sentence.features.score(weights, 0, scores.data())

    cdef int score_intents(self, Sentence sentence, vector[float]& scores) except -1 nogil:
        """The sentence's buffer is left holding the features that gave the scores."""
        cdef float scale, weight
        cdef const float* cached
        cdef i32 at
        if not self.typed:
            sentence.features.clear()
            sentence_features(sentence, sentence.features)
            return self.classify(sentence, self.intents, scores)
        scores.assign(self.intents.width, 0)
        if self.choices == 1:
            return sentence.features.clear()
        scale = typed_intent_features(sentence, sentence.features, self.slots.labels > 0, self.word_scores)
        if <size_t>sentence.vector_size == self.dimension_rows.size():
            self.intents.add_scaled(
                self.dimension_rows.data(), sentence.sentence_vector, sentence.vector_size, sentence.features,
                scores.data(),
            )
        else:
            for at in range(sentence.vector_size):
                sentence.features.add_valued(sentence.sentence_vector[at], SENTENCE_DIMENSION, at)
        if sentence.training:
            sentence.features.drop_valued()
        sentence.features.look_up(self.intents)
        sentence.features.score_valued(self.intents, scores.data())
        if self.word_scores is not None:
            for at in range(sentence.length):
                if <size_t>sentence.ids[at] < self.word_scores.squares.size():
                    cached = &self.word_scores.scores[<size_t>sentence.ids[at] * self.intents.width]
                    weight = scale * word_weight(sentence.words + at)
                    mix_rows(scores.data(), &cached, &weight, 1, self.intents.width)
        return 0

    cdef int score_unspelt(self, Sentence sentence, vector[float]& scores) except -1 nogil:
        """Straight after `score_intents`."""
        if self.typed:
            sentence.features.clear()
            sentence_features(sentence, sentence.features)
        return self.classify(sentence, self.unspelt, scores)

    cdef Intent normalise(self, vector[float]& scores) noexcept nogil:
        """Turn the scores into probabilities. Returns the best real intent's."""
        cdef i32 at, best = 0
        for at in range(self.intents.labels - 1):
            best = at if scores[at] > scores[best] else best
        cdef float score = scores[best]
        softmax(scores.data(), self.choices)
        return Intent(scores[best], score)

    cdef void recalibrate(self, vector[float]& probabilities, Intent best) noexcept nogil:
        """The other intents share what is left, and none may overtake the best."""
        cdef i32 at
        cdef double odds = self.odds_weight * log_odds(best.probability) + self.score_weight * best.score
        cdef float wanted = <float>max(sigmoid(odds + self.intent_offset), 1e-6)
        cdef float share = (1 - wanted) / max(1 - best.probability, <float>1e-6)
        for at in range(self.intents.labels - 1):
            if probabilities[at] == best.probability:
                probabilities[at], best.probability = wanted, -1
            else:
                probabilities[at] = min(probabilities[at] * share, wanted * <float>0.999)

    cdef bint abstains(self, Sentence sentence, double none, Intent best) noexcept nogil:
        """Whether the text gets no intent, when `none` is the probability of that."""
        cdef i32 at, known = 0, values = 0, numbers = 0
        for at in range(sentence.length):
            known += sentence.ids[at] >= 0
            values += sentence.words[at].tagged > 0
            numbers += sentence.words[at].shape < 6
        # A bare list of known values is terse, not gibberish.
        if not self.typed or self.gibberish_limit:
            return not known or (none > (self.gibberish_limit or 0.9) and 2 * values < sentence.length)
        if not sentence.length:
            return not self.has_known_marks(sentence)
        if self.choices == 1 or sentence.expected.size() and sentence.expected[0] >= 0:
            return False
        if self.has_out_of_scope and none > max(0.5, best.probability):
            return True
        if known or values or numbers or sentence.vector_size:
            # Known words in no known order. A terse text, or one with new words, keeps its low confidence.
            return none > 0.95 and sentence.length >= 5 and 2 * values < sentence.length < 2 * known
        return best.probability < 0.5 and not self.has_known_spelling(sentence)

    cdef bint has_known_marks(self, Sentence sentence) noexcept nogil:
        """Of a text with no words: whether training has seen its punctuation."""
        return self.choices > 1 and sentence.typings[0].gap > JOINED and sentence.features.found[1] >= 0

    cdef bint has_known_spelling(self, Sentence sentence) noexcept nogil:
        """Of a text with no known word, whose features are in the buffer: whether a fifth of them have weights."""
        cdef size_t found = 0
        for row in sentence.features.found:
            found += row >= 0
        return 5 * found > sentence.features.found.size()

    cdef int score(self, Segmenter segmenter, i32 context, float bonus) except -1 nogil:
        """Score the spans. What the user has listed or asked for starts with a lead."""
        cdef const u8* allowed = &self.allowed[context, 0]
        cdef i32 at, label, length = segmenter.sentence.length
        segmenter.score_groups(self.contexts[context], allowed, bonus, self.typed, self.comma_costs.data())
        if self.listed_labels.size() and not segmenter.sentence.hides(HIDE_LISTED_LEAD):
            self.lead_listed(segmenter, allowed)
        for label in segmenter.sentence.expected:
            if label >= 0:
                for at in range(length):
                    segmenter.row(GROUPS_A_WORD * at + OPENING)[label] += EXPECTED_LEAD
                if length <= min(self.longest, 3):
                    segmenter.adjust(Span(0, length, label), BARE_ANSWER_LEAD)
        return 0

    cdef bint is_inside_listed(self, Sentence sentence, LexiconMatch member) noexcept nogil:
        """Whether a longer listed phrase holds this one. Matches are in order of start."""
        for other in sentence.members:
            if other.start > member.start:
                break
            if other.end >= member.end and other.end - other.start > member.end - member.start:
                if <size_t>other.lexical_class < self.listed_labels.size():
                    if self.listed_labels[other.lexical_class].size():
                        return True
        return False

    cdef int lead_listed(self, Segmenter segmenter, const u8* allowed) except -1 nogil:
        cdef i32 label, size
        cdef float lead
        for member in segmenter.sentence.members:
            size = member.end - member.start
            if <size_t>member.lexical_class >= self.listed_labels.size() or size > self.longest:
                continue
            if self.is_inside_listed(segmenter.sentence, member):
                continue
            for label in self.listed_labels[member.lexical_class]:
                lead = LISTED_LEAD + LEAD_A_WORD * (min(size, 4) - 1)
                if size == segmenter.sentence.length:
                    lead *= 2
                if allowed[label] == WHERE_LISTED:
                    lead += UNSHOWN_LEAD - UNLISTED
                elif member.trust % 4 < 2:
                    continue
                segmenter.adjust(Span(member.start, member.end, label), lead)
                segmenter.hold_together(Span(member.start, member.end, label), CUT_COST)
        return 0

    def intent_scores(self, Tokens tokens not None, Evidence evidence=None):
        """The best intent's probability before calibration, and its score, as [texts, 2]."""
        cdef Sentence sentence = Sentence()
        cdef vector[float] scores
        cdef vector[Intent] found
        cdef Py_ssize_t text
        self.check(tokens, evidence)
        with nogil:
            for text in range(tokens.count()):
                self.read(sentence, tokens, evidence, text, NULL, 0)
                self.score_intents(sentence, scores)
                found.push_back(self.normalise(scores))
        return new_array(found.data(), 2 * found.size(), np.float32).reshape(-1, 2)

    def parse(self, Tokens tokens not None, i32 k, double beam, double slope, double offset, Evidence evidence=None):
        """Each sentence's best frame first. With k > 1, up to k more follow for each of k intents."""
        cdef Sentence sentence = Sentence()
        cdef Segmenter segmenter = Segmenter(sentence, self.slots, self.longest)
        cdef Parses parses = Parses(tokens)
        cdef vector[float] probabilities, scores
        cdef vector[Span] unspelt
        cdef i32 text, at, _rank, best, none = self.intents.labels - 1
        cdef double probability, rest
        cdef Intent first
        self.check(tokens, evidence)
        with nogil:
            for text in range(tokens.count()):
                self.read(sentence, tokens, evidence, text, NULL, 0)
                self.score_intents(sentence, probabilities)
                first = self.normalise(probabilities)
                if self.abstains(sentence, probabilities[none], first):
                    parses.close(text, -1, 0.0)
                    continue
                if self.typed and self.choices > 1:
                    self.recalibrate(probabilities, first)
                unspelt.clear()
                rest = 1
                if self.unspelt.labels:
                    self.score_unspelt(sentence, scores)
                for at in range(self.unspelt.labels):
                    rest *= sigmoid(fabs(scores[at]))
                    if scores[at] > 0:
                        unspelt.push_back(Span(-1, -1, self.slots.labels + at))
                for _rank in range(min(k, none)):
                    best = 0
                    for at in range(none):
                        best = at if probabilities[at] > probabilities[best] else best
                    probability, probabilities[best] = probabilities[best], -1
                    if probability > 0:
                        self.tag(segmenter, parses, text, best, k, beam, probability * rest, unspelt)
            if slope != 1 or offset != 0:
                for at in range(<i32>parses.parses.size()):
                    parses.parses[at].confidence = calibrated(parses.parses[at].confidence, slope, offset)
        return parses

    def parse_inside(self, Tokens tokens not None, const i32[::1] contexts, double beam, Evidence evidence=None):
        """The slots of texts whose contexts are given.

        contexts [texts].
        """
        cdef Sentence sentence = Sentence()
        cdef Segmenter segmenter = Segmenter(sentence, self.slots, self.longest)
        cdef Parses parses = Parses(tokens)
        cdef vector[Span] nothing
        cdef i32 text
        self.check(tokens, evidence)
        check_ids(contexts, 0, self.contexts.shape[0], "the contexts")
        require(contexts.shape[0] == tokens.count(), "each text needs a context")
        with nogil:
            for text in range(tokens.count()):
                self.read(sentence, tokens, evidence, text, NULL, 0)
                self.tag(segmenter, parses, text, contexts[text], 1, beam, 1.0, nothing)
        return parses

    def path_score(self, Tokens tokens not None, i32 context, list values, Evidence evidence=None):
        """The unnormalised log score of giving one text these (start, end, label), in order."""
        cdef Sentence sentence = Sentence()
        cdef Segmenter segmenter = Segmenter(sentence, self.slots, self.longest)
        cdef vector[Span] spans
        require(tokens.count() == 1 and 0 <= context < self.contexts.shape[0], "one text and its context are needed")
        self.check(tokens, evidence)
        self.read(sentence, tokens, evidence, 0, NULL, 0)
        for start, end, label in values:
            self.check_value(Span(start, end, label), 0, sentence.length)
            spans.push_back(Span(start, end, label))
        self.score(segmenter, context, 0)
        return segmenter.path_score(spans.data(), <i32>spans.size())

    cdef int check_value(self, Span value, i32 first, i64 last) except -1:
        return require(
            first <= value.start < value.end <= last and value.end - value.start <= self.longest
            and 0 <= value.slot < self.slots.labels,
            "a value is out of place",
        )

    cdef int tag(
        self, Segmenter segmenter, Parses parses, i32 text, i32 context, i32 k, double beam, double probability,
        vector[Span]& unspelt,
    ) except -1 nogil:
        cdef vector[PartialPath] found
        cdef vector[SpanLink] links
        cdef vector[i32] labels
        cdef double total = -INFINITY, best
        if self.slots.labels and segmenter.sentence.length:
            self.score(segmenter, context, 0)
            segmenter.select(beam, 12 + k)
            segmenter.fill()
            total = segmenter.trellis.forward(False)
        if total > -INFINITY and k > 1:
            labels = segmenter.labels
            labels.resize(2 * labels.size() + 1)
            best_frames(segmenter.trellis, NULL, labels.data(), k, found, links)
            for frame in found:
                append_linked(parses, links, frame.link)
                parses.spans.insert(parses.spans.end(), unspelt.begin(), unspelt.end())
                parses.close(text, context, probability * exp(frame.score - total))
            return 0
        best = segmenter.trellis.forward(True) if total > -INFINITY else total
        if best > -INFINITY:
            append_best(parses, segmenter.trellis, segmenter.labels.data())
            probability *= exp(best - total)
        parses.spans.insert(parses.spans.end(), unspelt.begin(), unspelt.end())
        return parses.close(text, context, probability)
