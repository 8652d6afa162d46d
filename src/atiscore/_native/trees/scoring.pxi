# A log-linear model over the tree-context prior (Koppelman, equation 6.2). Only the futures on which some feature
# fires are visited; all the others share one term of the normaliser.

cdef struct TreeWork:
    vector[i32] contexts
    vector[i32] futures  # the event's own comes first
    vector[i32] places  # by label: where it is in `futures`, or -1
    vector[double] scores
    vector[double] priors
    double rest  # the prior of the other futures
    TreeView view


@cython.final
cdef class TreeScorer:
    """`offsets` cuts `futures` and `features` by context: there, that feature fires on that future."""

    cdef TreePrior prior
    cdef TreePatterns patterns
    cdef vector[i64] offsets
    cdef vector[i32] futures, features
    cdef vector[double] weights

    def __cinit__(
        self, TreePrior prior not None, TreePatterns patterns not None, const i64[::1] offsets,
        const i32[::1] futures, const i32[::1] features, const double[::1] weights,
    ):
        """offsets [contexts + 1]; futures [entries]; features [entries]; weights [features]."""
        require(prior.labels == patterns.labels, "the patterns have other labels")
        require(futures.shape[0] == features.shape[0], "each future needs a feature")
        require((np.abs(weights) < 1e100).all(), "a weight is out of range")
        self.prior, self.patterns = prior, patterns
        copy_offsets(self.offsets, offsets, futures.shape[0], "the features")
        copy_ids(self.futures, futures, 0, prior.labels, "the futures")
        copy_ids(self.features, features, 0, weights.shape[0], "the features")
        if weights.shape[0]:
            self.weights.assign(&weights[0], &weights[0] + weights.shape[0])

    cdef inline int touch(self, TreeWork* work, i32 future) except -1 nogil:
        cdef double parts[TREE_PARTS]
        if work.places[future] < 0:
            work.places[future] = work.futures.size()
            work.futures.push_back(future)
            work.scores.push_back(0)
            work.priors.push_back(self.prior.probability(&work.view, future, parts))
            work.rest -= work.priors.back()
        return work.places[future]

    cdef int gather(self, TreeEvents trees, i32 e, TreeWork* work) except -1 nogil:
        cdef i32 future, context, place
        cdef i64 i
        work.places.resize(self.prior.labels, -1)
        for future in work.futures:
            work.places[future] = -1
        work.contexts.clear()
        work.futures.clear()
        work.scores.clear()
        work.priors.clear()
        work.rest = 1
        self.prior.look(trees, e, &work.view, True)
        self.touch(work, trees.events[e].label)
        if not self.futures.empty():
            self.patterns.match(trees, e, &work.contexts, False)
        while not work.contexts.empty() and <size_t>work.contexts.back() + 1 >= self.offsets.size():
            work.contexts.pop_back()
        for context in work.contexts:
            for i in range(self.offsets[context], self.offsets[context + 1]):
                place = self.touch(work, self.futures[i])
                work.scores[place] += self.weights[self.features[i]]
        if work.rest < 1e-14:
            work.rest = 0
        return 0

    cdef void normalise(self, TreeWork* work) noexcept nogil:
        """Turn the priors into probabilities."""
        cdef size_t i
        cdef double total = work.rest
        for i in range(work.futures.size()):
            if work.scores[i]:
                work.priors[i] *= exp(max(-200.0, min(work.scores[i], 200.0)))
            total += work.priors[i]
        for i in range(work.futures.size()):
            work.priors[i] = work.priors[i] / total if total > 0 else 0

    def event_probabilities(self, TreeEvents trees not None):
        """The probability of each event."""
        require(trees.labels == self.prior.labels, "the trees have other labels")
        probabilities = np.empty(trees.events.size())
        cdef double[::1] out = probabilities
        cdef TreeWork work
        cdef i32 e
        with nogil:
            for e in range(out.shape[0]):
                self.gather(trees, e, &work)
                self.normalise(&work)
                out[e] = work.priors[0]
        return probabilities

    def distribution(self, TreeEvents trees not None):
        """The probability of each label in place of the last event."""
        require(trees.labels == self.prior.labels and not trees.events.empty(), "the tree does not fit")
        probabilities = np.empty(self.prior.labels)
        cdef double[::1] out = probabilities
        cdef TreeWork work
        cdef i32 future
        with nogil:
            self.gather(trees, trees.events.size() - 1, &work)
            for future in range(out.shape[0]):
                self.touch(&work, future)
            work.rest = 0
            self.normalise(&work)
            for future in range(out.shape[0]):
                out[future] = work.priors[work.places[future]]
        return probabilities

    def candidates(self, TreeEvents trees not None):
        """For training: each event's number of candidates; each candidate's prior and number of features; and the
        features. An event's first candidate is what happened, and its last stands for all without a feature."""
        require(trees.labels == self.prior.labels, "the trees have other labels")
        cdef vector[i32] widths, lengths, fired
        cdef vector[double] priors
        cdef vector[vector[i32]] lists
        cdef TreeWork work
        cdef size_t e, k, before
        cdef i32 context
        cdef i64 i
        with nogil:
            lists.resize(self.prior.labels)
            for e in range(trees.events.size()):
                self.gather(trees, e, &work)
                for context in work.contexts:
                    for i in range(self.offsets[context], self.offsets[context + 1]):
                        lists[work.places[self.futures[i]]].push_back(self.features[i])
                before = priors.size()
                for k in range(work.futures.size()):
                    if k == 0 or work.priors[k] > 0:
                        priors.push_back(work.priors[k])
                        lengths.push_back(lists[k].size())
                        fired.insert(fired.end(), lists[k].begin(), lists[k].end())
                    lists[k].clear()
                priors.push_back(work.rest)
                lengths.push_back(0)
                widths.push_back(priors.size() - before)
        return (
            new_array(widths.data(), widths.size(), np.int32),
            new_array(priors.data(), priors.size(), np.float64),
            new_array(lengths.data(), lengths.size(), np.int32),
            new_array(fired.data(), fired.size(), np.int32),
        )
