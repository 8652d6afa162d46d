# Composing a form from a tagged sentence, a node at a time in prefix order, with a log-linear model at each
# step and a beam over the partial trees. Saved models depend on the numbers of the feature templates.
#
# The children of an unordered node come in the order of their entities in the sentence, so the next entity
# that is still unused, the pointer, says most about what comes next.

cdef enum:
    STOP, INNER, LEAF, ENTITY, BINDER, VARIABLE  # what a label is; label 0 is STOP, the end of a node's children

cdef enum:
    DEEPEST_FORM = 32
    MOST_TAGS = 64
    PLACES = 4    # a parent has a row of legal labels for each of its first children; the last serves the rest
    RECALLED = 24

FORM_LIMITS = DEEPEST_FORM, MOST_TAGS, PLACES


cdef struct OpenNode:
    i32 label
    i32 children
    i32 last
    i32 before_last
    i32 variables  # how many were in scope when it opened


cdef struct Draft:
    double score
    u64 used       # the tags, as bits
    i32 depth      # open nodes, counting the one above the root
    i32 variables
    i32 last_tag
    i32 last_role  # the parent of that tag
    i32 last_variable
    i32 link
    i32 recalled
    i32 labels[RECALLED]  # the distinct inner labels so far
    OpenNode stack[DEEPEST_FORM + 2]


cdef struct Placed:
    i32 label
    i32 depth
    i32 tag  # which of the sentence's tags, or -1
    i32 previous


cdef struct Choice:
    double score
    i32 draft
    i32 label
    i32 tag


cdef bint is_better_choice(const Choice& a, const Choice& b) noexcept nogil:
    return a.score > b.score


@cython.final
cdef class TaggedSentences:
    """`words` has rows (word, stem, the entity label that it is or -1, its tag number in the sentence or -1)."""

    cdef vector[i32] words
    cdef vector[i64] first

    def __cinit__(self, const i32[:, ::1] words, offsets):
        copy_offsets(self.first, offsets, words.shape[0], "the sentences")
        require(words.shape[1] == 4, "ill-shaped words")
        copy_ids(self.words, np.asarray(words).reshape(-1), -1, 1 << 31, "the words")
        check_ids(np.asarray(words)[:, 3].copy(), -1, MOST_TAGS, "the tags")


@cython.final
cdef class Composer:
    """`kinds` and `numbers` are by label: a VARIABLE's number is how many binders out it refers, and an INNER
    label's is 1 if it is unordered.
    Row PLACES * parent + place of `legal` lists the labels allowed there; the parent of the root is STOP."""

    cdef Rows rows, tag_rows
    cdef vector[i32] kinds, numbers, legal
    cdef vector[i64] first_legal

    def __cinit__(self, Rows rows not None, Rows tag_rows not None, kinds, numbers, legal, legal_offsets):
        self.rows, self.tag_rows = rows, tag_rows
        copy_ids(self.kinds, kinds, 0, VARIABLE + 1, "the kinds of label")
        copy_ids(self.numbers, numbers, 0, 1 << 20, "the variables")
        copy_ids(self.legal, legal, 0, rows.labels, "the legal labels")
        copy_offsets(self.first_legal, legal_offsets, len(legal), "the legal labels")
        require(
            len(kinds) == len(numbers) == rows.labels and len(legal_offsets) == PLACES * rows.labels + 1
            and tag_rows.labels == 1 and np.flatnonzero(np.asarray(kinds) == <i32>STOP).tolist() == [0],
            "the composer's tables do not fit together",
        )

    def compose(self, TaggedSentences sentences not None, i32 width, double beam):
        """Up to `width` forms for each sentence, within `beam` nats of its best: their log probabilities, each
        sentence's first form, each form's first node, and the nodes as rows (label, depth, tag)."""
        cdef Workshop shop = Workshop(self)
        cdef vector[double] scores
        cdef vector[i64] first_form = [0], first_node = [0]
        cdef vector[Placed] nodes
        cdef size_t sentence
        cdef i32 link
        require(0 < width <= 64, "the width of the beam is out of range")
        with nogil:
            for sentence in range(sentences.first.size() - 1):
                shop.begin(sentences, sentence)
                shop.search(width, beam)
                for choice in shop.finished:
                    link = choice.draft
                    while link >= 0:
                        nodes.push_back(shop.placed[link])
                        link = shop.placed[link].previous
                    reverse(nodes.begin() + first_node.back(), nodes.end())
                    scores.push_back(choice.score)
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
        Returns the loss; with a rate of 0 and no margin, that is minus the log probability."""
        cdef Workshop shop = Workshop(self)
        cdef Draft draft
        cdef Py_ssize_t i, at
        cdef double loss = 0
        check_offsets(offsets, nodes.shape[0], "the forms")
        check_ids(order, 0, min(offsets.shape[0], sentences.first.size()) - 1, "the order")
        require(self.rows.totals.size() and self.tag_rows.totals.size(), "training has not begun")
        require(nodes.shape[1] == 3, "ill-shaped nodes")
        check_ids(np.asarray(nodes)[:, 0].copy(), 1, self.rows.labels, "the labels")
        check_ids(np.asarray(nodes)[:, 1].copy(), 0, DEEPEST_FORM, "the depths")
        check_ids(np.asarray(nodes)[:, 2].copy(), -1, MOST_TAGS, "the tags")
        shop.sheet.random, shop.sheet.dropout, shop.learning = mix(seed), dropout, True
        with nogil:
            for i in range(order.shape[0]):
                shop.begin(sentences, order[i])
                draft = shop.first_draft()
                for at in range(offsets[order[i]], offsets[order[i] + 1]):
                    while draft.depth > nodes[at, 1] + 1:
                        loss += shop.teach(&draft, STOP, -1, margin)
                    loss += shop.teach(&draft, nodes[at, 0], nodes[at, 2], margin)
                while draft.depth > 1:
                    loss += shop.teach(&draft, STOP, -1, margin)
                self.rows.time += 1
                self.tag_rows.time += 1
        return loss
