# Frames from a hidden Markov model, searching only the states that a sentence gives reason to.

@cython.final
cdef class DecoderWorkspace:
    """One thread's workspace."""

    cdef Trellis trellis
    cdef vector[double] intent_scores
    cdef vector[u8] present, covered  # by class: has a value. By word: lies in a value of the frame
    cdef vector[i32] intents, slots, classes  # by state of the subnetwork
    cdef ValueScorer scorer  # or None
    cdef Tokens tokens
    cdef vector[Emission] saved

    def __cinit__(self, Network network not None):
        self.trellis = Trellis(network)


@cython.final
cdef class Decoder:
    """Searches the states of the likely intents, leaving out concepts for which the sentence has no value.

    An intent is likely if its naive Bayes score, the last row of `intent_scores` plus a row for each word,
    is within `beam` of the best. A state is kept if the sentence has a value in one of the classes that
    it `needs`, or if it needs none.
    """

    cdef Hmm hmm
    cdef const float[:, ::1] intent_scores
    cdef vector[i32] needs
    cdef vector[i64] first_need
    cdef vector[vector[i32]] members  # by 1 + intent: its states
    cdef i32 classes, slots
    cdef double beam

    def __cinit__(self, Hmm hmm not None, intent_scores, double beam, needs, need_offsets, i32 classes):
        """intent_scores [word rows + 1, intents]; needs [needs]; need_offsets [states + 1]."""
        cdef i32 s
        self.hmm, self.intent_scores, self.beam, self.classes = hmm, intent_scores, beam, classes
        require(intent_scores.size > 0 and beam >= 0 and classes >= 0, "ill-shaped intent scores")
        check_finite(intent_scores, "intent_scores")
        copy_ids(self.needs, needs, 0, classes, "needs")
        copy_offsets(self.first_need, need_offsets, len(needs), "needs")
        require(len(need_offsets) == hmm.network.states + 1, "each state needs a row of classes")
        self.members.resize(intent_scores.shape[1] + 1)
        for s in range(hmm.network.states):
            require(-1 <= hmm.states[s].intent < intent_scores.shape[1], "a state has an unknown intent")
            self.members[hmm.states[s].intent + 1].push_back(s)
            self.slots = max(self.slots, hmm.states[s].slot + 1)

    cdef DecoderWorkspace begin(self, Tokens tokens, Observations observations, WeightTable weights):
        cdef DecoderWorkspace workspace = DecoderWorkspace(self.hmm.network)
        self.hmm.check(observations)
        require(
            observations.word_limit == self.intent_scores.shape[0] - 1 and observations.class_limit <= self.classes,
            "the observations are another model's",
        )
        require(tokens.first == observations.first_word, "the observations are not of these tokens")
        for intent in observations.intents:
            require(intent < self.intent_scores.shape[1], "an intent is unknown")
        if weights is not None:
            require(self.slots <= weights.labels, "a slot has no weights")
            workspace.scorer, workspace.tokens = ValueScorer(weights), tokens
        return workspace

    cdef int prepare(self, DecoderWorkspace workspace, Observations observations, Py_ssize_t sentence) except -1 nogil:
        cdef i32 intent, s, best = 0, intents = self.intent_scores.shape[1], given = observations.intent(sentence)
        cdef i64 at
        cdef double* scores
        workspace.intent_scores.resize(intents)
        scores = workspace.intent_scores.data()
        for intent in range(intents):
            scores[intent] = self.intent_scores[observations.word_limit, intent]
        for at in range(observations.first_word[sentence], observations.first_word[sentence + 1]):
            for intent in range(intents):
                scores[intent] += self.intent_scores[observations.words[at], intent]
        for intent in range(intents):
            if scores[intent] > scores[best]:
                best = intent
        if given >= 0:
            best = given
        workspace.present.assign(self.classes, 0)
        for at in range(observations.first_value[sentence], observations.first_value[sentence + 1]):
            workspace.present[observations.values[at].lexical_class] = 1

        workspace.trellis.network.states.clear()
        for intent in range(-1, intents):
            if intent in (-1, best) or (given < 0 and scores[intent] > scores[best] - self.beam):
                for s in self.members[intent + 1]:
                    if self.is_wanted(s, workspace.present.data()):
                        workspace.trellis.network.states.push_back(s)
        sort(workspace.trellis.network.states.begin(), workspace.trellis.network.states.end())
        workspace.trellis.network.build()
        workspace.intents.clear()
        workspace.slots.clear()
        workspace.classes.clear()
        for s in workspace.trellis.network.states:
            workspace.intents.push_back(self.hmm.states[s].intent if self.hmm.states[s].intent >= 0 else best)
            workspace.slots.push_back(self.hmm.states[s].slot)
            workspace.classes.push_back(self.hmm.states[s].lexical_class)
        self.hmm.fill(workspace.trellis, observations, sentence)
        if workspace.scorer is not None:
            workspace.scorer.weigh(
                workspace.trellis, workspace.slots.data(), workspace.classes.data(), workspace.tokens, observations,
                sentence,
            )
        return 0

    cdef inline bint is_wanted(self, i32 state, const u8* present) noexcept nogil:
        cdef i64 at
        for at in range(self.first_need[state], self.first_need[state + 1]):
            if present[self.needs[at]]:
                return True
        return self.first_need[state] == self.first_need[state + 1]

    cdef double frame_score(self, DecoderWorkspace workspace, i32 intent, const Span* spans, i32 count) except? 1 nogil:
        """The log of the sum over the paths that give this frame."""
        cdef i32 c, i, slot
        cdef double score
        cdef Emission* emissions = workspace.trellis.emissions.data()
        workspace.saved = workspace.trellis.emissions
        workspace.covered.assign(workspace.trellis.length, 0)
        for i in range(count):
            memset(&workspace.covered[spans[i].start], 1, spans[i].end - spans[i].start)
        for arc in workspace.trellis.arcs:
            slot = -1
            if arc.is_value:
                for i in range(count):
                    if spans[i].start == arc.start and spans[i].end == arc.end:
                        slot = spans[i].slot
            for c in range(arc.first, arc.last):
                if workspace.intents[emissions[c].state] != intent or (
                    workspace.slots[emissions[c].state] != slot if arc.is_value else workspace.covered[arc.start] != 0
                ):
                    emissions[c].weight = 0
        score = workspace.trellis.forward(False)
        workspace.trellis.emissions.swap(workspace.saved)
        return score

    def parse(self, Tokens tokens not None, Observations observations not None, i32 k=1, WeightTable weights=None):
        """The frames of each sentence's k best different paths, with their posteriors."""
        cdef DecoderWorkspace workspace = self.begin(tokens, observations, weights)
        cdef Parses parses = Parses(tokens)
        cdef Py_ssize_t sentence
        cdef double total
        require(k > 0, "k is not positive")
        with nogil:
            for sentence in range(observations.count()):
                total = -INFINITY
                if observations.length(sentence):
                    self.prepare(workspace, observations, sentence)
                    total = workspace.trellis.forward(False)
                if total > -INFINITY and k > 1:
                    self.add_several(workspace, parses, <i32>sentence, total, k)
                elif total > -INFINITY and workspace.trellis.forward(True) > -INFINITY:
                    self.add_best(workspace, parses, <i32>sentence, total)
                else:
                    parses.close(<i32>sentence, -1, 0.0)
        return parses

    cdef int add_best(self, DecoderWorkspace workspace, Parses parses, i32 sentence, double total) except -1 nogil:
        cdef size_t first = parses.spans.size()
        append_best(parses, workspace.trellis, workspace.slots.data())
        return self.close(workspace, parses, sentence, workspace.intents[workspace.trellis.path[0].state], first, total)

    cdef int add_several(
        self, DecoderWorkspace workspace, Parses parses, i32 sentence, double total, i32 k
    ) except -1 nogil:
        cdef vector[PartialPath] found
        cdef vector[SpanLink] links
        cdef size_t first
        best_frames(workspace.trellis, workspace.intents.data(), workspace.slots.data(), k, found, links)
        for frame in found:
            first = parses.spans.size()
            append_linked(parses, links, frame.link)
            self.close(workspace, parses, sentence, frame.intent, first, total)
        return 0

    cdef int close(
        self, DecoderWorkspace workspace, Parses parses, i32 sentence, i32 intent, size_t first, double total
    ) except -1 nogil:
        cdef i32 count = <i32>(parses.spans.size() - first)
        cdef double score = self.frame_score(workspace, intent, parses.spans.data() + first, count)
        return parses.close(sentence, intent, exp(score - total))

    def path(self, Tokens tokens not None, Observations observations not None, WeightTable weights=None):
        """The best path of one sentence: steps (start, end, state, the first node after the state before)."""
        cdef DecoderWorkspace workspace = self.begin(tokens, observations, weights)
        cdef Trellis trellis = workspace.trellis
        require(observations.count() == 1, "a path is of one sentence")
        self.prepare(workspace, observations, 0)
        if trellis.forward(True) == -INFINITY:
            return []
        trellis.trace()
        steps = []
        for step in trellis.path:
            arc = trellis.arcs[step.arc]
            steps.append(
                (arc.start, arc.end, trellis.network.states[step.state], trellis.network.nodes[step.turn])
            )
        steps.reverse()
        return steps

    def learn(
        self, WeightTable weights not None, Tokens tokens not None, Observations observations not None,
        Bindings bindings not None, const i32[::1] order, u64 seed, double dropout, double margin,
    ):
        """A gradient step on -ln P(the paths that fit the annotation | words) for each sentence of `order`.

        Each emission that does not fit gets a head start of `margin` nats. Returns the summed loss.

        order [steps].
        """
        cdef DecoderWorkspace workspace = self.begin(tokens, observations, weights)
        cdef Trellis trellis = workspace.trellis
        cdef vector[double] edge_counts = vector[double](self.hmm.network.weights.size() + 1)
        cdef double loss = 0, fitting, total, head_start = exp(margin)
        cdef Py_ssize_t i
        check_ids(order, 0, observations.count(), "the order")
        require(weights.steps is not None, "training has not begun")
        require(
            bindings.first.size() == tokens.first.size() and bindings.claimed.size() == tokens.tokens.size(),
            "the bindings are not of these tokens",
        )
        workspace.scorer.features.random, workspace.scorer.features.dropout = mix(seed), dropout
        with nogil:
            for i in range(order.shape[0]):
                weights.time += 1
                self.prepare(workspace, observations, order[i])
                self.keep_fitting(workspace, bindings, order[i], head_start)
                fitting = trellis.forward(False)
                if fitting == -INFINITY:
                    continue
                trellis.backward(edge_counts.data())
                trellis.emissions.swap(workspace.saved)
                total = trellis.forward(False)
                loss += total - fitting
                if total - fitting > weights.least:
                    trellis.backward(edge_counts.data())
                    workspace.scorer.descend(trellis, workspace.slots.data(), workspace.saved.data())
        return loss

    cdef int keep_fitting(
        self, DecoderWorkspace workspace, Bindings bindings, Py_ssize_t sentence, double head_start
    ) except -1 nogil:
        """Leave the trellis only the emissions that fit. `saved` gets all, and the others have their head start."""
        cdef Emission* emissions = workspace.trellis.emissions.data()
        cdef i32 c
        cdef bint fits
        workspace.saved = workspace.trellis.emissions
        for arc in workspace.trellis.arcs:
            fits = not bindings.claimed[workspace.tokens.first[sentence] + arc.start]
            for c in range(arc.first, arc.last):
                if arc.is_value:
                    fits = bindings.holds(sentence, arc.start, arc.end, workspace.slots[emissions[c].state])
                if not fits:
                    emissions[c].weight = 0
                    workspace.saved[c].weight *= head_start
        return 0
