# Passes over the tagger's examples, which give the same weights on any number of threads.
#
# The slots are learnt in small batches. All of a batch's gradients are measured against the same weights, each with its
# own random numbers, so it does not matter which thread measures which. One thread then takes the steps in order.
# Meanwhile another learns the intents, whose weights are apart.

cdef extern from "<thread>" nogil:
    void let_others_run "std::this_thread::yield"()


@cython.final
cdef class IntentPass:
    """Only one thread at a time may work on it."""

    cdef Examples examples
    cdef Sentence sentence
    cdef vector[i32] order
    cdef vector[float] scores
    cdef size_t done
    cdef float margin
    cdef double loss

    def __cinit__(
        self, Examples examples not None, order, u64 seed, double word_dropout, double dropout, float margin
    ):
        """order [steps] has texts, and -1 for a string of random words."""
        cdef SlotTagger tagger = examples.tagger
        copy_ids(self.order, order, -1, examples.tokens.count(), "the order")
        self.examples, self.margin = examples, margin
        self.sentence = training_sentence(examples, seed, word_dropout, dropout)
        require(tagger.intents.steps is not None and tagger.unspelt.steps is not None, "training has not begun")
        require(tagger.gazetteer.vocabulary.count() or np.min(order, initial=0) == 0, "there are no words for noise")

    cdef int step(self, SlotTagger tagger) except -1 nogil:
        """Returns whether there was one left."""
        if self.done == self.order.size():
            return 0
        cdef i32 text = self.order[self.done], none = tagger.intents.labels - 1
        cdef i32 right = self.examples.contexts[text] if text >= 0 else -1
        self.examples.expect(self.order, self.done)
        self.done += 1
        if right >= none:
            raise ValueError("a context is not an intent")
        if text >= 0:
            self.examples.read(self.sentence, text)
        else:
            self.examples.read_noise(self.sentence)
        tagger.score_intents(self.sentence, self.scores)
        if tagger.choices > 1:
            self.loss += learn_intent(
                tagger, self.sentence.features, self.scores.data(), right if right >= 0 else none, self.margin
            )
        if tagger.unspelt.labels and right >= 0:
            self.learn_unspelt(tagger, text)
        return 1

    cdef int learn_unspelt(self, SlotTagger tagger, i32 text) except -1 nogil:
        cdef i64 at
        tagger.score_unspelt(self.sentence, self.scores)
        for at in range(tagger.unspelt.labels):
            self.scores[at] = sigmoid(self.scores[at])
        for at in range(self.examples.first_unspelt[text], self.examples.first_unspelt[text + 1]):
            self.scores[self.examples.unspelt[at]] -= 1
        self.sentence.features.descend(tagger.unspelt, 0, self.scores.data())
        tagger.unspelt.time += 1
        return 0

    def run(self):
        """Take the steps that are left. Returns the loss of all."""
        with nogil:
            while self.step(self.examples.tagger):
                pass
        return self.loss


@cython.final
cdef class SlotPass:
    """One thread calls `run`, and any others `help`. It never waits for a helper that has not come."""

    cdef Examples examples
    cdef vector[i32] order
    cdef i64 batch
    cdef u64 seed
    cdef double word_dropout, dropout, beam
    cdef float margin
    cdef list held              # by place in a batch: its Steps
    cdef vector[void*] planned  # the same, for use without the GIL
    cdef vector[double] losses
    cdef atomic[i64] released, claimed, measured  # each a count of the first texts
    cdef atomic[i32] is_over

    def __cinit__(
        self, Examples examples not None, order, u64 seed, double word_dropout, double dropout, float margin,
        double beam, i64 batch=1,
    ):
        """order [steps] has texts. Those without an alignment are passed over."""
        cdef vector[i32] texts
        copy_ids(texts, order, 0, examples.tokens.count(), "the order")
        require(examples.tagger.slots.steps is not None, "training has not begun")
        require(0 < batch <= 1024, "the batch is out of range")
        for text in texts:
            if examples.tagger.slots.labels and examples.first_alignment[text] < examples.first_alignment[text + 1]:
                self.order.push_back(text)
        self.examples, self.seed, self.batch, self.margin, self.beam = examples, seed, batch, margin, beam
        self.word_dropout, self.dropout, self.held = word_dropout, dropout, [Steps() for _ in range(batch)]
        for steps in self.held:
            self.planned.push_back(<void*>steps)
        self.losses.resize(batch)

    cdef SlotLearner new_learner(self):
        cdef SlotLearner learner = SlotLearner()
        cdef Sentence sentence = training_sentence(self.examples, self.seed, self.word_dropout, self.dropout)
        learner.segmenter = Segmenter(sentence, self.examples.tagger.slots, self.examples.tagger.longest)
        return learner

    cdef int measure(self, SlotLearner learner) except -1 nogil:
        """The gradient of a text of the batch. Returns whether there was one left."""
        cdef i64 at = self.claimed.load()
        if at >= self.released.load():
            return 0
        if not self.claimed.compare_exchange_strong(at, at + 1):
            return 1
        self.examples.expect(self.order, at)
        try:
            if self.batch > 1:
                learner.segmenter.features.random = mix(mix(self.seed) + at)
            self.losses[at % self.batch] = learner.learn(
                self.examples, self.order[at], self.beam, self.margin, <Steps>self.planned[at % self.batch]
            )
        finally:
            self.measured.fetch_add(1)
        return 1

    cdef double run_batch(self, SlotLearner learner, WeightTable weights, i64 first, i64 last) except? -1e300 nogil:
        cdef double loss = 0
        cdef i64 at
        self.released.store(last)
        while self.measure(learner):
            pass
        while self.measured.load() < last:
            let_others_run()
        for at in range(last - first):
            if not isnan(self.losses[at]):
                (<Steps>self.planned[at]).take(weights)
                weights.time += 1
                loss += self.losses[at]
        return loss

    def run(self):
        """Returns the loss."""
        cdef SlotLearner learner
        cdef i64 first = 0, count = self.order.size()
        cdef double loss = 0
        try:
            learner = self.new_learner()
            require(not self.released.load(), "the pass has been run")
            with nogil:
                while first < count:
                    loss += self.run_batch(learner, self.examples.tagger.slots, first, min(first + self.batch, count))
                    first += self.batch
        finally:
            self.is_over.store(1)
        return loss

    def help(self, IntentPass intents=None):
        """Measure gradients until `run` ends, and between batches go on with the `intents`."""
        cdef SlotLearner learner = self.new_learner()
        with nogil:
            while self.batch > 1 and not self.is_over.load():
                if not self.measure(learner) and (intents is None or not intents.step(intents.examples.tagger)):
                    let_others_run()
