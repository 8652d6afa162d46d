# One thread's work on one sentence for the Composer: its features, its steps and its beam search.

@cython.final
cdef class Workshop:
    cdef Composer model
    cdef Sheet sheet
    cdef bint learning
    cdef const i32* words
    cdef i32 length
    cdef vector[i32] places, types  # by tag: the word of its first mention, and its entity label
    cdef vector[float] cache, scores, chances
    cdef vector[i32] options, tags
    cdef vector[Draft] drafts, next_drafts
    cdef vector[Choice] choices, finished
    cdef vector[Placed] placed
    cdef vector[i32] cached_rows

    def __cinit__(self, Composer model not None):
        self.model, self.sheet = model, Sheet()
        self.scores.resize(model.rows.width)

    cdef int begin(self, TaggedSentences sentences, size_t sentence) except -1 nogil:
        cdef i32 at
        self.words = sentences.words.data() + 4 * sentences.first[sentence]
        self.length = <i32>(sentences.first[sentence + 1] - sentences.first[sentence])
        self.places.clear()
        self.types.clear()
        self.cached_rows.clear()
        self.cache.clear()
        self.placed.clear()
        for at in range(self.length):
            if self.words[4 * at + 3] == <i32>self.places.size():
                self.places.push_back(at)
                self.types.push_back(self.words[4 * at + 2])
        return 0

    cdef inline u64 word(self, i32 at) noexcept nogil:
        return self.words[4 * at] if 0 <= at < self.length else -2

    cdef inline u64 stem(self, i32 at) noexcept nogil:
        return self.words[4 * at + 1]

    cdef inline Draft first_draft(self) noexcept nogil:
        cdef Draft draft
        memset(&draft, 0, sizeof(Draft))
        draft.depth, draft.last_tag, draft.link = 1, -1, -1
        return draft

    cdef inline i32 pointer(self, const Draft* draft) noexcept nogil:
        cdef i32 i, tag, count = <i32>self.places.size()
        for i in range(count):
            tag = (draft.last_tag + 1 + i) % count
            if not draft.used >> tag & 1:
                return tag
        return -1

    cdef int sentence_features(self, u64 row) except -1 nogil:
        cdef i32 at
        for at in range(self.length):
            self.sheet.add(1, row, self.word(at))
            self.sheet.add(2, row, self.stem(at))
            self.sheet.add(3, self.stem(at))
            self.sheet.add(4, combine(row, self.word(at - 1)), self.word(at))
            if at < 5:
                self.sheet.add(5, row, self.stem(at))
        self.sheet.drop_repeats()
        return 0

    cdef int draft_features(self, const Draft* draft, u64 row) except -1 nogil:
        cdef const OpenNode* top = &draft.stack[draft.depth - 1]
        cdef u64 above = draft.stack[max(draft.depth - 2, 0)].label, kind, around
        cdef i32 i, at, left = 0, tag = self.pointer(draft)
        self.sheet.add(10, row, min(top.children, 8))
        self.sheet.add(11, row, top.last)
        self.sheet.add(12, combine(row, top.last), top.before_last)
        self.sheet.add(13, row, above)
        self.sheet.add(14, combine(row, above), draft.stack[max(draft.depth - 3, 0)].label)
        self.sheet.add(15, combine(row, above), top.last)
        self.sheet.add(16, combine(row, above), draft.stack[max(draft.depth - 2, 0)].before_last)
        self.sheet.add(17, combine(row, draft.stack[1].label), draft.variables)
        self.sheet.add(18, above, draft.variables)
        self.sheet.add(38, min(top.children, 2), draft.last_variable)
        self.sheet.add(39, row, draft.last_variable)
        for i in range(draft.recalled):
            self.sheet.add(19, row, draft.labels[i])
        for i in range(<i32>self.places.size()):
            if not draft.used >> i & 1:
                self.sheet.add(20, row, self.types[i])
                left += 1
        self.sheet.add(21, combine(row, above), min(left, 3))
        if draft.last_tag >= 0:
            self.sheet.add(22, combine(row, top.last), self.word(self.places[draft.last_tag] + 1))
        if tag < 0:
            return self.sheet.add(23, row, top.last)
        at, kind = self.places[tag], self.types[tag]
        around = combine(row, kind)
        self.sheet.add(24, around, top.last)
        self.sheet.add(25, around, draft.last_role)
        self.sheet.add(26, around, self.word(at - 1))
        self.sheet.add(27, row, self.word(at - 1))
        self.sheet.add(28, combine(around, self.word(at - 1)), self.word(at - 2))
        self.sheet.add(29, around, self.word(at - 2))
        self.sheet.add(30, around, self.word(at + 1))
        self.sheet.add(31, combine(around, self.word(at + 1)), self.word(at + 2))
        self.sheet.add(32, combine(around, self.word(at - 1)), draft.last_role)
        self.sheet.add(33, combine(around, self.word(at - 1)), self.word(at + 1))
        self.sheet.add(34, combine(around, above), self.word(at - 1))
        self.sheet.add(35, combine(row, self.word(at + 1)), self.word(at + 2) == self.word(at))
        left = 0
        for i in reversed(range(max(at - 12, 0), at)):
            if self.words[4 * i + 3] < 0:
                self.sheet.add(36, around, self.stem(i))
                self.sheet.add(37, left < 4, self.stem(i))
                left += 1
        return 0

    cdef int list_options(self, const Draft* draft) except -1 nogil:
        """The labels that may come next. Returns their row."""
        cdef const OpenNode* top = &draft.stack[draft.depth - 1]
        cdef i32 label, kind, row = PLACES * top.label + min(top.children, <i32>PLACES - 1)
        cdef i64 at
        cdef bint possible
        self.options.clear()
        for at in range(self.model.first_legal[row], self.model.first_legal[row + 1]):
            label = self.model.legal[at]
            kind = self.model.kinds[label]
            possible = kind != ENTITY and (kind != VARIABLE or self.model.numbers[label] < draft.variables)
            for kind in self.types:
                possible |= kind == label
            if possible and (draft.depth <= DEEPEST_FORM or label == STOP) and (draft.depth > 1 or label != STOP):
                self.options.push_back(label)
        return row

    cdef int weigh_options(self, const Draft* draft, i32 row) except -1 nogil:
        """Put the options' scores in `chances`. The sentence's part is worked out once for each parent."""
        cdef size_t i = 0, width = self.model.rows.width
        cdef i32 label
        if self.model.numbers[row // PLACES]:  # the children of an unordered node share their weights
            row -= row % PLACES
        self.sheet.clear()
        if self.learning:
            self.sentence_features(row)
        else:
            while i < self.cached_rows.size() and self.cached_rows[i] != row:
                i += 1
            if i == self.cached_rows.size():
                self.cached_rows.push_back(row)
                self.cache.resize((i + 1) * width)
                self.sentence_features(row)
                self.sheet.close(0)
                self.sheet.look_up(self.model.rows)
                self.sheet.score(self.model.rows, 0, &self.cache[i * width])
                self.sheet.clear()
        self.draft_features(draft, row)
        self.sheet.close(0)
        self.sheet.look_up(self.model.rows)
        self.sheet.score(self.model.rows, 0, self.scores.data())
        self.chances.clear()
        for label in self.options:
            self.chances.push_back(self.scores[label] + (0 if self.learning else self.cache[i * width + label]))
        return 0

    cdef int weigh_tags(self, const Draft* draft, i32 label) except -1 nogil:
        """List the tags of one type in `tags`, with a group of the sheet and a score in `chances` for each."""
        cdef u64 parent = draft.stack[draft.depth - 1].label, state
        cdef i32 tag, at, pointer = self.pointer(draft)
        cdef size_t i
        cdef float score[8]
        self.tags.clear()
        self.sheet.clear()
        for tag in range(<i32>self.places.size()):
            if self.types[tag] == label:
                at, state = self.places[tag], (tag == pointer) + 2 * (draft.used >> tag & 1)
                self.sheet.add(50, state)
                self.sheet.add(51, parent, state)
                self.sheet.add(52, parent, self.word(at - 1))
                self.sheet.add(53, parent, self.word(at + 1))
                self.sheet.add(54, combine(parent, self.word(at - 2)), self.word(at - 1))
                self.sheet.add(55, combine(parent, state), self.tags.size())
                self.sheet.add(56, state, min(max(tag - draft.last_tag, -2), 3))
                self.sheet.close(2)
                self.tags.push_back(tag)
        self.chances.assign(self.tags.size(), 0)
        if self.tags.size() > 1:
            self.sheet.look_up(self.model.tag_rows)
            for i in range(self.tags.size()):
                self.sheet.score(self.model.tag_rows, <i32>i, score)
                self.chances[i] = score[0]
        return 0

    cdef int place(self, Draft* draft, i32 label, i32 tag) except -1 nogil:
        cdef OpenNode* top = &draft.stack[draft.depth - 1]
        cdef i32 i = 0, kind = self.model.kinds[label]
        if kind == STOP:
            draft.variables, draft.depth = top.variables, max(draft.depth - 1, 1)
            return 0
        self.placed.push_back(Placed(label, draft.depth - 1, tag, draft.link))
        draft.link = <i32>self.placed.size() - 1
        top.children, top.before_last, top.last = top.children + 1, top.last, label
        draft.variables += kind == BINDER
        if kind == BINDER or (kind == VARIABLE and top.children == 1):
            draft.last_variable = label
        if 0 <= tag < <i32>self.places.size():
            draft.used, draft.last_tag, draft.last_role = draft.used | 1ULL << tag, tag, top.label
        if kind == INNER:
            draft.stack[draft.depth] = OpenNode(label, 0, 0, 0, draft.variables)
            draft.depth += 1
            while i < draft.recalled and draft.labels[i] != label:
                i += 1
            if i == draft.recalled < RECALLED:
                draft.labels[i], draft.recalled = label, i + 1
        return 0

    cdef double blame(self, vector[i32]& options, i32 right, float margin) noexcept nogil:
        """Turn `chances` from scores into the gradient, and return the loss; 0 if `right` is not an option."""
        cdef size_t i = 0
        while i < options.size() and options[i] != right:
            i += 1
        if i == options.size():
            memset(self.chances.data(), 0, self.chances.size() * sizeof(float))
            return 0
        self.chances[i] -= margin
        softmax(self.chances.data(), <i32>options.size())
        self.chances[i] -= 1
        return -log(max(self.chances[i] + 1, 1e-9))

    cdef double teach(self, Draft* draft, i32 label, i32 tag, float margin) except? -1 nogil:
        cdef i32 row = self.list_options(draft)
        cdef size_t i
        cdef double loss = 0
        if self.options.size() > 1:
            self.weigh_options(draft, row)
            loss = self.blame(self.options, label, margin)
            memset(self.scores.data(), 0, self.scores.size() * sizeof(float))
            for i in range(self.options.size()):
                self.scores[self.options[i]] = self.chances[i]
            self.sheet.descend(self.model.rows, 0, self.scores.data())
        if tag >= 0:
            self.weigh_tags(draft, label)
            loss += self.blame(self.tags, tag, margin) if self.tags.size() > 1 else 0
            for i in range(self.tags.size() if self.tags.size() > 1 else 0):
                self.sheet.descend(self.model.tag_rows, <i32>i, &self.chances[i])
        self.place(draft, label, tag)
        return loss

    cdef int expand(self, i32 number, double least) except -1 nogil:
        """Add the choices of one draft that score over `least`."""
        cdef const Draft* draft = &self.drafts[number]
        cdef i32 row = self.list_options(draft)
        cdef size_t i, j, first = self.choices.size()
        cdef Choice choice
        self.chances.assign(self.options.size(), 1)
        if self.options.size() > 1:
            self.weigh_options(draft, row)
            softmax(self.chances.data(), <i32>self.options.size())
        for i in range(self.options.size()):
            if self.chances[i] > 1e-5 and draft.score + log(self.chances[i]) > least:
                self.choices.push_back(Choice(draft.score + log(self.chances[i]), number, self.options[i], -1))
        for i in range(first, self.choices.size()):
            choice = self.choices[i]
            if self.model.kinds[choice.label] == ENTITY:
                self.weigh_tags(draft, choice.label)
                softmax(self.chances.data(), <i32>self.tags.size())
                for j in range(self.tags.size()):
                    self.choices[i] = Choice(choice.score + log(self.chances[j]), number, choice.label, self.tags[j])
                    if j + 1 < self.tags.size():
                        self.choices.push_back(self.choices[i])
        return 0

    cdef int search(self, size_t width, double beam) except -1 nogil:
        """Fill `finished`, best first; there `draft` is the form's last node."""
        cdef double least = -INFINITY
        cdef size_t i
        cdef Draft* draft
        self.drafts.assign(1, self.first_draft())
        self.finished.clear()
        for _ in range(1000):
            self.choices.clear()
            for i in range(self.drafts.size()):
                self.expand(<i32>i, least)
            stable_sort(self.choices.begin(), self.choices.end(), is_better_choice)
            self.next_drafts.clear()
            for choice in self.choices:
                if self.next_drafts.size() == width or choice.score <= max(least, self.choices[0].score - beam):
                    break
                self.next_drafts.push_back(self.drafts[choice.draft])
                draft = &self.next_drafts.back()
                draft.score = choice.score
                self.place(draft, choice.label, choice.tag)
                if draft.depth == 1:
                    self.finished.push_back(Choice(choice.score, draft.link, 0, 0))
                    least = max(least, choice.score - beam)
                    self.next_drafts.pop_back()
            self.drafts.swap(self.next_drafts)
            if self.drafts.empty():
                break
        stable_sort(self.finished.begin(), self.finished.end(), is_better_choice)
        while self.finished.size() > width or (self.finished.size() and self.finished.back().score < least):
            self.finished.pop_back()
        return 0
