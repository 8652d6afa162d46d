# The composer builds a form from a tagged sentence, a node at a time in prefix order, with a log-linear model at
# each step. This file has its tables and its partial forms.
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


cdef struct PartialForm:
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


cdef struct FormNode:
    i32 label
    i32 depth
    i32 tag  # which of the sentence's tags, or -1
    i32 previous


@cython.final
cdef class TaggedSentences:
    """`words` has rows (word, stem, the entity label that it is or -1, its tag number in the sentence or -1)."""

    cdef vector[i32] words
    cdef vector[i64] first

    def __cinit__(self, const i32[:, ::1] words, offsets):
        """words [words, 4]; offsets [sentences + 1]."""
        copy_offsets(self.first, offsets, words.shape[0], "the sentences")
        require(words.shape[1] == 4, "ill-shaped words")
        copy_ids(self.words, np.asarray(words).reshape(-1), -1, 1 << 31, "the words")
        check_ids(np.asarray(words)[:, 3].copy(), -1, MOST_TAGS, "the tags")


@cython.final
cdef class ComposerModel:
    """`kinds` and `numbers` are by label: a VARIABLE's number is how many binders out it refers, and an INNER
    label's is 1 if it is unordered.
    Row PLACES * parent + place of `legal` lists the labels allowed there; the parent of the root is STOP."""

    cdef WeightTable weights, tag_weights
    cdef vector[i32] kinds, numbers, legal
    cdef vector[i64] first_legal
    cdef vector[i32] stems  # of each label's name
    cdef vector[i64] first_stem
    cdef float bonus

    def __cinit__(
        self, WeightTable weights not None, WeightTable tag_weights not None, kinds, numbers, legal, legal_offsets
    ):
        """kinds [labels]; numbers [labels]; legal [entries]; legal_offsets [PLACES * labels + 1]."""
        self.weights, self.tag_weights = weights, tag_weights
        copy_ids(self.kinds, kinds, 0, VARIABLE + 1, "the kinds of label")
        copy_ids(self.numbers, numbers, 0, 1 << 20, "the variables")
        copy_ids(self.legal, legal, 0, weights.labels, "the legal labels")
        copy_offsets(self.first_legal, legal_offsets, len(legal), "the legal labels")
        require(
            len(kinds) == len(numbers) == weights.labels and len(legal_offsets) == PLACES * weights.labels + 1
            and tag_weights.labels == 1 and np.flatnonzero(np.asarray(kinds) == <i32>STOP).tolist() == [0],
            "the composer's tables do not fit together",
        )
