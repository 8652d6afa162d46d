# The composer's entry points.

@cython.final
cdef class Composer:
    cdef ComposerModel model

    def __cinit__(self, weights, tag_weights, kinds, numbers, legal, legal_offsets):
        """The arguments are those of ComposerModel."""
        self.model = ComposerModel(weights, tag_weights, kinds, numbers, legal, legal_offsets)

    def favour_spelt_labels(self, stems, offsets, float bonus):
        """A label gets `bonus` while the form lacks it, if the sentence has all its stems. Call it before any other.

        stems [stems]; offsets [labels + 1].
        """
        require(len(offsets) == self.model.weights.labels + 1, "each label needs a row of stems")
        copy_ids(self.model.stems, stems, 0, 1 << 31, "the stems")
        copy_offsets(self.model.first_stem, offsets, len(stems), "the stems")
        self.model.bonus = bonus

    def compose(self, TaggedSentences sentences not None, i32 width, double beam):
        """Up to `width` forms for each sentence, within `beam` nats of its best: their log probabilities, each
        sentence's first form, each form's first node, and the nodes as rows (label, depth, tag).

        Returns [forms], [sentences + 1], [forms + 1] and [nodes, 3].
        """
        cdef FormScorer scorer = FormScorer(self.model)
        cdef FormSearch search = FormSearch(scorer)
        cdef vector[double] scores
        cdef vector[i64] first_form = [0], first_node = [0]
        cdef vector[FormNode] nodes
        cdef size_t sentence
        cdef i32 link
        require(0 < width <= 64, "the width of the beam is out of range")
        with nogil:
            for sentence in range(sentences.first.size() - 1):
                scorer.begin(sentences, sentence)
                search.search(width, beam)
                for form in search.finished:
                    link = form.last_node
                    while link >= 0:
                        nodes.push_back(scorer.nodes[link])
                        link = scorer.nodes[link].previous
                    reverse(nodes.begin() + first_node.back(), nodes.end())
                    scores.push_back(form.score)
                    first_node.push_back(nodes.size())
                first_form.push_back(scores.size())
        return (
            new_array(scores.data(), scores.size(), np.float64),
            new_array(first_form.data(), first_form.size(), np.int64),
            new_array(first_node.data(), first_node.size(), np.int64),
            new_array(nodes.data(), 4 * nodes.size(), np.int32).reshape(-1, 4)[:, :3],
        )

    def learn(
        self, TaggedSentences sentences not None, const i32[:, ::1] nodes, const i64[::1] offsets,
        const i32[::1] order, u64 seed, double dropout, float margin,
    ):
        """A gradient step for each node of the forms of `order`, which are rows (label, depth, tag).
        Returns the loss; with a rate of 0 and no margin, that is minus the log probability.

        nodes [nodes, 3]; offsets [forms + 1]; order [steps].
        """
        cdef FormScorer scorer = FormScorer(self.model)
        cdef PartialForm partial
        cdef Py_ssize_t i, at
        cdef double loss = 0
        check_offsets(offsets, nodes.shape[0], "the forms")
        check_ids(order, 0, min(offsets.shape[0], sentences.first.size()) - 1, "the order")
        require(None not in (self.model.weights.steps, self.model.tag_weights.steps), "training has not begun")
        require(nodes.shape[1] == 3, "ill-shaped nodes")
        check_ids(np.asarray(nodes)[:, 0].copy(), 1, self.model.weights.labels, "the labels")
        check_ids(np.asarray(nodes)[:, 1].copy(), 0, DEEPEST_FORM, "the depths")
        check_ids(np.asarray(nodes)[:, 2].copy(), -1, MOST_TAGS, "the tags")
        scorer.features.random, scorer.features.dropout, scorer.learning = mix(seed), dropout, True
        with nogil:
            for i in range(order.shape[0]):
                scorer.begin(sentences, order[i])
                partial = scorer.empty_form()
                for at in range(offsets[order[i]], offsets[order[i] + 1]):
                    while partial.depth > nodes[at, 1] + 1:
                        loss += scorer.learn_step(&partial, STOP, -1, margin)
                    loss += scorer.learn_step(&partial, nodes[at, 0], nodes[at, 2], margin)
                while partial.depth > 1:
                    loss += scorer.learn_step(&partial, STOP, -1, margin)
                self.model.weights.time += 1
                self.model.tag_weights.time += 1
        return loss
