# The composer's features, and its scores for the next node of a partial form.

# Saved models hold hashes of the features, so a template's number and meaning never change.
cdef enum Template:
    # Of the sentence. All but BARE_STEM are joined with the parent and place.
    ANY_WORD = 1
    ANY_STEM = 2
    BARE_STEM = 3
    ANY_BIGRAM = 4
    EARLY_STEM = 5
    # Of the form so far
    CHILD_COUNT = 10
    LEFT_SIBLING = 11
    TWO_LEFT_SIBLINGS = 12
    GRANDPARENT = 13
    TWO_ANCESTORS = 14
    GRANDPARENT_AND_SIBLING = 15
    GRANDPARENT_AND_UNCLE = 16
    ROOT_AND_SCOPE = 17
    GRANDPARENT_AND_SCOPE = 18
    EARLIER_LABEL = 19
    VARIABLE_BY_PLACE = 38
    LAST_VARIABLE = 39
    # Of the labels that the sentence spells and the form lacks
    PENDING_LABEL = 40
    PENDING_ANYWHERE = 41
    PENDING_COUNT = 42
    # Of the entities
    UNUSED_TYPE = 20
    UNUSED_COUNT = 21
    WORD_AFTER_LAST_TAG = 22
    ALL_USED = 23
    # Of the pointer
    TYPE_AND_SIBLING = 24
    TYPE_AND_LAST_ROLE = 25
    TYPE_AND_LEFT = 26
    POINTER_LEFT = 27
    TYPE_AND_LEFT_PAIR = 28
    TYPE_AND_SECOND_LEFT = 29
    TYPE_AND_RIGHT = 30
    TYPE_AND_RIGHT_PAIR = 31
    LEFT_AND_LAST_ROLE = 32
    WORDS_AROUND = 33
    GRANDPARENT_AND_LEFT = 34
    REPEATED_TYPE = 35
    TYPE_AND_EARLIER_STEM = 36
    EARLIER_STEM = 37
    # For the choice among the tags of one type
    TAG_STATE = 50
    TAG_STATE_AND_PARENT = 51
    TAG_LEFT = 52
    TAG_RIGHT = 53
    TAG_LEFT_PAIR = 54
    TAG_RANK = 55
    TAG_DISTANCE = 56


@cython.final
cdef class FormScorer:
    """A workspace for one sentence at a time."""

    cdef ComposerModel model
    cdef FeatureBuffer features
    cdef bint learning
    cdef const i32* words
    cdef i32 length
    cdef vector[i32] places, types  # by tag: the word of its first mention, and its entity label
    cdef vector[float] cache, scores, probabilities
    cdef vector[i32] options, tags
    cdef vector[FormNode] nodes
    cdef vector[i32] cached_rows, spelt, pending

    def __cinit__(self, ComposerModel model not None):
        self.model, self.features = model, FeatureBuffer()
        self.scores.resize(model.weights.width)

    cdef int begin(self, TaggedSentences sentences, size_t sentence) except -1 nogil:
        cdef i32 at
        self.words = sentences.words.data() + 4 * sentences.first[sentence]
        self.length = <i32>(sentences.first[sentence + 1] - sentences.first[sentence])
        self.places.clear()
        self.types.clear()
        self.cached_rows.clear()
        self.cache.clear()
        self.nodes.clear()
        for at in range(self.length):
            if self.words[4 * at + 3] == <i32>self.places.size():
                self.places.push_back(at)
                self.types.push_back(self.words[4 * at + 2])
        self.spelt.clear()
        for at in range(<i32>self.model.first_stem.size() - 1):
            if self.spells(at):
                self.spelt.push_back(at)
        return 0

    cdef inline bint spells(self, i32 label) noexcept nogil:
        cdef i64 part
        cdef i32 at
        for part in range(self.model.first_stem[label], self.model.first_stem[label + 1]):
            for at in range(self.length):
                if self.stem(at) == <u64>self.model.stems[part]:
                    break
            else:
                return False
        return self.model.first_stem[label] < self.model.first_stem[label + 1]

    cdef int pending_features(self, const PartialForm* partial, u64 row) except -1 nogil:
        cdef i32 label, i
        self.pending.clear()
        for label in self.spelt:
            for i in range(partial.recalled):
                if partial.labels[i] == label:
                    break
            else:
                self.pending.push_back(label)
                self.features.add(PENDING_LABEL, row, label)
                self.features.add(PENDING_ANYWHERE, label)
        if self.pending.size():
            self.features.add(PENDING_COUNT, row, min(<i32>self.pending.size(), 3))
        return 0

    cdef inline u64 word(self, i32 at) noexcept nogil:
        return self.words[4 * at] if 0 <= at < self.length else -2

    cdef inline u64 stem(self, i32 at) noexcept nogil:
        return self.words[4 * at + 1]

    cdef inline PartialForm empty_form(self) noexcept nogil:
        cdef PartialForm partial
        memset(&partial, 0, sizeof(PartialForm))
        partial.depth, partial.last_tag, partial.link = 1, -1, -1
        return partial

    cdef inline i32 pointer(self, const PartialForm* partial) noexcept nogil:
        cdef i32 i, tag, count = <i32>self.places.size()
        for i in range(count):
            tag = (partial.last_tag + 1 + i) % count
            if not partial.used >> tag & 1:
                return tag
        return -1

    cdef int sentence_features(self, u64 row) except -1 nogil:
        cdef i32 at
        for at in range(self.length):
            self.features.add(ANY_WORD, row, self.word(at))
            self.features.add(ANY_STEM, row, self.stem(at))
            self.features.add(BARE_STEM, self.stem(at))
            self.features.add(ANY_BIGRAM, combine(row, self.word(at - 1)), self.word(at))
            if at < 5:
                self.features.add(EARLY_STEM, row, self.stem(at))
        self.features.drop_repeats()
        return 0

    cdef int partial_features(self, const PartialForm* partial, u64 row) except -1 nogil:
        cdef const OpenNode* top = &partial.stack[partial.depth - 1]
        cdef const OpenNode* outer = &partial.stack[max(partial.depth - 2, 0)]
        cdef u64 above = outer.label, kind, around
        cdef i32 i, at, left = 0, tag = self.pointer(partial)
        self.features.add(CHILD_COUNT, row, min(top.children, 8))
        self.features.add(LEFT_SIBLING, row, top.last)
        self.features.add(TWO_LEFT_SIBLINGS, combine(row, top.last), top.before_last)
        self.features.add(GRANDPARENT, row, above)
        self.features.add(TWO_ANCESTORS, combine(row, above), partial.stack[max(partial.depth - 3, 0)].label)
        self.features.add(GRANDPARENT_AND_SIBLING, combine(row, above), top.last)
        self.features.add(GRANDPARENT_AND_UNCLE, combine(row, above), outer.before_last)
        self.features.add(ROOT_AND_SCOPE, combine(row, partial.stack[1].label), partial.variables)
        self.features.add(GRANDPARENT_AND_SCOPE, above, partial.variables)
        self.features.add(VARIABLE_BY_PLACE, min(top.children, 2), partial.last_variable)
        self.features.add(LAST_VARIABLE, row, partial.last_variable)
        for i in range(partial.recalled):
            self.features.add(EARLIER_LABEL, row, partial.labels[i])
        for i in range(<i32>self.places.size()):
            if not partial.used >> i & 1:
                self.features.add(UNUSED_TYPE, row, self.types[i])
                left += 1
        self.features.add(UNUSED_COUNT, combine(row, above), min(left, 3))
        if partial.last_tag >= 0:
            self.features.add(WORD_AFTER_LAST_TAG, combine(row, top.last), self.word(self.places[partial.last_tag] + 1))
        if tag < 0:
            return self.features.add(ALL_USED, row, top.last)
        at, kind = self.places[tag], self.types[tag]
        around = combine(row, kind)
        self.features.add(TYPE_AND_SIBLING, around, top.last)
        self.features.add(TYPE_AND_LAST_ROLE, around, partial.last_role)
        self.features.add(TYPE_AND_LEFT, around, self.word(at - 1))
        self.features.add(POINTER_LEFT, row, self.word(at - 1))
        self.features.add(TYPE_AND_LEFT_PAIR, combine(around, self.word(at - 1)), self.word(at - 2))
        self.features.add(TYPE_AND_SECOND_LEFT, around, self.word(at - 2))
        self.features.add(TYPE_AND_RIGHT, around, self.word(at + 1))
        self.features.add(TYPE_AND_RIGHT_PAIR, combine(around, self.word(at + 1)), self.word(at + 2))
        self.features.add(LEFT_AND_LAST_ROLE, combine(around, self.word(at - 1)), partial.last_role)
        self.features.add(WORDS_AROUND, combine(around, self.word(at - 1)), self.word(at + 1))
        self.features.add(GRANDPARENT_AND_LEFT, combine(around, above), self.word(at - 1))
        self.features.add(REPEATED_TYPE, combine(row, self.word(at + 1)), self.word(at + 2) == self.word(at))
        left = 0
        for i in reversed(range(max(at - 12, 0), at)):
            if self.words[4 * i + 3] < 0:
                self.features.add(TYPE_AND_EARLIER_STEM, around, self.stem(i))
                self.features.add(EARLIER_STEM, left < 4, self.stem(i))
                left += 1
        return 0

    cdef int list_options(self, const PartialForm* partial) except -1 nogil:
        """The labels that may come next. Returns their row."""
        cdef const OpenNode* top = &partial.stack[partial.depth - 1]
        cdef i32 label, kind, row = PLACES * top.label + min(top.children, <i32>PLACES - 1)
        cdef i64 at
        cdef bint possible
        self.options.clear()
        for at in range(self.model.first_legal[row], self.model.first_legal[row + 1]):
            label = self.model.legal[at]
            kind = self.model.kinds[label]
            possible = kind != ENTITY and (kind != VARIABLE or self.model.numbers[label] < partial.variables)
            for kind in self.types:
                possible |= kind == label
            if possible and (partial.depth <= DEEPEST_FORM or label == STOP) and (partial.depth > 1 or label != STOP):
                self.options.push_back(label)
        return row

    cdef int score_options(self, const PartialForm* partial, i32 row) except -1 nogil:
        """Put the options' scores in `probabilities`. The sentence's part is worked out once for each parent."""
        cdef size_t i = 0, width = self.model.weights.width
        cdef i32 label
        if self.model.numbers[row // PLACES]:  # the children of an unordered node share their weights
            row -= row % PLACES
        self.features.clear()
        if self.learning:
            self.sentence_features(row)
        else:
            while i < self.cached_rows.size() and self.cached_rows[i] != row:
                i += 1
            if i == self.cached_rows.size():
                self.cached_rows.push_back(row)
                self.cache.resize((i + 1) * width)
                self.sentence_features(row)
                self.features.end_group(0)
                self.features.look_up(self.model.weights)
                self.features.score(self.model.weights, 0, &self.cache[i * width])
                self.features.clear()
        self.partial_features(partial, row)
        self.pending_features(partial, row)
        self.features.end_group(0)
        self.features.look_up(self.model.weights)
        self.features.score(self.model.weights, 0, self.scores.data())
        for label in self.pending:
            self.scores[label] += self.model.bonus
        self.probabilities.clear()
        for label in self.options:
            self.probabilities.push_back(self.scores[label] + (0 if self.learning else self.cache[i * width + label]))
        return 0

    cdef int score_tags(self, const PartialForm* partial, i32 label) except -1 nogil:
        """List the tags of one type in `tags`, with a group of features and a score in `probabilities` for each."""
        cdef u64 parent = partial.stack[partial.depth - 1].label, state
        cdef i32 tag, at, pointer = self.pointer(partial)
        cdef size_t i
        cdef float score[8]
        self.tags.clear()
        self.features.clear()
        for tag in range(<i32>self.places.size()):
            if self.types[tag] == label:
                at, state = self.places[tag], (tag == pointer) + 2 * (partial.used >> tag & 1)
                self.features.add(TAG_STATE, state)
                self.features.add(TAG_STATE_AND_PARENT, parent, state)
                self.features.add(TAG_LEFT, parent, self.word(at - 1))
                self.features.add(TAG_RIGHT, parent, self.word(at + 1))
                self.features.add(TAG_LEFT_PAIR, combine(parent, self.word(at - 2)), self.word(at - 1))
                self.features.add(TAG_RANK, combine(parent, state), self.tags.size())
                self.features.add(TAG_DISTANCE, state, min(max(tag - partial.last_tag, -2), 3))
                self.features.end_group(2)
                self.tags.push_back(tag)
        self.probabilities.assign(self.tags.size(), 0)
        if self.tags.size() > 1:
            self.features.look_up(self.model.tag_weights)
            for i in range(self.tags.size()):
                self.features.score(self.model.tag_weights, <i32>i, score)
                self.probabilities[i] = score[0]
        return 0

    cdef int place(self, PartialForm* partial, i32 label, i32 tag) except -1 nogil:
        cdef OpenNode* top = &partial.stack[partial.depth - 1]
        cdef i32 i = 0, kind = self.model.kinds[label]
        if kind == STOP:
            partial.variables, partial.depth = top.variables, max(partial.depth - 1, 1)
            return 0
        self.nodes.push_back(FormNode(label, partial.depth - 1, tag, partial.link))
        partial.link = <i32>self.nodes.size() - 1
        top.children, top.before_last, top.last = top.children + 1, top.last, label
        partial.variables += kind == BINDER
        if kind == BINDER or (kind == VARIABLE and top.children == 1):
            partial.last_variable = label
        if 0 <= tag < <i32>self.places.size():
            partial.used, partial.last_tag, partial.last_role = partial.used | 1ULL << tag, tag, top.label
        if kind == INNER:
            partial.stack[partial.depth] = OpenNode(label, 0, 0, 0, partial.variables)
            partial.depth += 1
            while i < partial.recalled and partial.labels[i] != label:
                i += 1
            if i == partial.recalled < RECALLED:
                partial.labels[i], partial.recalled = label, i + 1
        return 0

    cdef double softmax_gradient(self, vector[i32]& options, i32 right, float margin) noexcept nogil:
        """Turn `probabilities` from scores into the gradient, and return the loss; 0 if `right` is not an option."""
        cdef size_t i = 0
        while i < options.size() and options[i] != right:
            i += 1
        if i == options.size():
            memset(self.probabilities.data(), 0, self.probabilities.size() * sizeof(float))
            return 0
        self.probabilities[i] -= margin
        softmax(self.probabilities.data(), <i32>options.size())
        self.probabilities[i] -= 1
        return -log(max(self.probabilities[i] + 1, 1e-9))

    cdef double learn_step(self, PartialForm* partial, i32 label, i32 tag, float margin) except? -1 nogil:
        cdef i32 row = self.list_options(partial)
        cdef size_t i
        cdef double loss = 0
        if self.options.size() > 1:
            self.score_options(partial, row)
            loss = self.softmax_gradient(self.options, label, margin)
            memset(self.scores.data(), 0, self.scores.size() * sizeof(float))
            for i in range(self.options.size()):
                self.scores[self.options[i]] = self.probabilities[i]
            self.features.descend(self.model.weights, 0, self.scores.data())
        if tag >= 0:
            self.score_tags(partial, label)
            if self.tags.size() > 1:
                loss += self.softmax_gradient(self.tags, tag, margin)
                for i in range(self.tags.size()):
                    self.features.descend(self.model.tag_weights, <i32>i, &self.probabilities[i])
        self.place(partial, label, tag)
        return loss
