# The tagger's decoder: the intent first, then the slots given that intent.

cpdef double log_odds(double probability) noexcept nogil:
    """Capped, since a rival beyond the beam leaves a probability of exactly 1."""
    probability = min(max(probability, 1e-9), 1 - 1e-5)
    return log(probability) - log1p(-probability)


cpdef double calibrated(double probability, double slope, double offset) noexcept nogil:
    """Platt's scaling. An abstention keeps its 0."""
    return sigmoid(slope * log_odds(probability) + offset) if probability > 0 else 0


@cython.final
cdef class SlotTagger:
    """The last label of `intents` means gibberish. `allowed` is [context, label]: the contexts are the intents
    and then the slots that hold other slots."""

    cdef Gazetteer gazetteer
    cdef WeightTable intents, unspelt, slots
    cdef const u8[:, ::1] allowed
    cdef const u64[::1] contexts  # each context's feature
    cdef i32 longest

    def __cinit__(
        self, Gazetteer gazetteer not None, WeightTable intents not None, WeightTable unspelt not None,
        WeightTable slots not None, allowed, contexts, i32 longest,
    ):
        """allowed [contexts, slot labels]; contexts [contexts]."""
        self.gazetteer, self.intents, self.unspelt, self.slots = gazetteer, intents, unspelt, slots
        self.allowed, self.contexts, self.longest = allowed, contexts, longest
        require(allowed.shape == (len(contexts), slots.labels), "the allowed labels are ill-shaped")
        require(1 < intents.labels <= len(contexts) + 1, "each intent needs a context")
        require(0 < longest <= 1000, "the longest value is out of range")

    cdef int classify(self, Sentence sentence, WeightTable weights, vector[float]& scores) except -1 nogil:
        scores.resize(weights.width)
        sentence.features.look_up(weights)
        return sentence.features.score(weights, 0, scores.data())

    cdef inline int score(self, Segmenter segmenter, i32 context, float bonus) except -1 nogil:
        return segmenter.score_groups(self.contexts[context], &self.allowed[context, 0], bonus)

    def parse(self, Tokens tokens not None, i32 k, double beam, double slope, double offset):
        """Each sentence's best frame first. With k > 1, up to k more follow for each of k intents."""
        cdef Sentence sentence = Sentence()
        cdef Segmenter segmenter = Segmenter(sentence, self.slots, self.longest)
        cdef Parses parses = Parses(tokens)
        cdef vector[float] probabilities, scores
        cdef vector[Span] unspelt
        cdef i32 text, at, rank, best, known, values, gibberish = self.intents.labels - 1
        cdef double probability, rest
        with nogil:
            for text in range(tokens.count()):
                self.gazetteer.read(sentence, tokens, text)
                self.gazetteer.match(sentence, NULL, 0)
                sentence.features.clear()
                sentence_features(sentence, sentence.features)
                self.classify(sentence, self.intents, probabilities)
                softmax(probabilities.data(), self.intents.labels)
                known = values = 0
                for at in range(sentence.length):
                    known += sentence.ids[at] >= 0
                    values += sentence.words[at].tagged > 0
                # A bare list of known values is terse, not gibberish.
                if not known or (probabilities[gibberish] > 0.9 and 2 * values < sentence.length):
                    parses.close(text, -1, 0.0)
                    continue
                unspelt.clear()
                rest = 1
                if self.unspelt.labels:
                    self.classify(sentence, self.unspelt, scores)
                for at in range(self.unspelt.labels):
                    rest *= sigmoid(fabs(scores[at]))
                    if scores[at] > 0:
                        unspelt.push_back(Span(-1, -1, self.slots.labels + at))
                for rank in range(min(k, gibberish)):
                    best = 0
                    for at in range(gibberish):
                        best = at if probabilities[at] > probabilities[best] else best
                    probability, probabilities[best] = probabilities[best], -1
                    if probability > 0:
                        self.tag(segmenter, parses, text, best, k, beam, probability * rest, unspelt)
            if slope != 1 or offset != 0:
                for at in range(<i32>parses.parses.size()):
                    parses.parses[at].confidence = calibrated(parses.parses[at].confidence, slope, offset)
        return parses

    def parse_inside(self, Tokens tokens not None, const i32[::1] contexts, double beam):
        """The slots of texts whose contexts are given.

        contexts [texts].
        """
        cdef Sentence sentence = Sentence()
        cdef Segmenter segmenter = Segmenter(sentence, self.slots, self.longest)
        cdef Parses parses = Parses(tokens)
        cdef vector[Span] nothing
        cdef i32 text
        check_ids(contexts, 0, self.contexts.shape[0], "the contexts")
        require(contexts.shape[0] == tokens.count(), "each text needs a context")
        with nogil:
            for text in range(tokens.count()):
                self.gazetteer.read(sentence, tokens, text)
                self.gazetteer.match(sentence, NULL, 0)
                self.tag(segmenter, parses, text, contexts[text], 1, beam, 1.0, nothing)
        return parses

    def path_score(self, Tokens tokens not None, i32 context, list values):
        """The unnormalised log score of giving one text these (start, end, label), in order."""
        cdef Sentence sentence = Sentence()
        cdef Segmenter segmenter = Segmenter(sentence, self.slots, self.longest)
        cdef vector[Span] spans
        require(tokens.count() == 1 and 0 <= context < self.contexts.shape[0], "one text and its context are needed")
        self.gazetteer.read(sentence, tokens, 0)
        self.gazetteer.match(sentence, NULL, 0)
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
