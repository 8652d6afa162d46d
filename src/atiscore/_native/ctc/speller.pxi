# What language makes of a text that grows a label at a time. A whole word w scores
#
#     weight * ln P(w | state) + bonus                                                  in the vocabulary,
#     weight * (ln P(<unk> | state) + ln P_letters(w) + unknown) + bonus                outside it,
#
# and a name scores weight * (ln P(its group | state) + ln P(name | group) + credit for each letter) and each word's
# bonus. Until a word ends, the weight below its node stands in for its probability. A token model scores each label.

cdef enum:
    SPACE = 32
    FIRST_LETTER = 3  # byte b is the letter model's word 3 + b
    ROOT = 0
    OUTSIDE = -1      # the node of a word that has left the trie
    ORDINARY = -1     # the group of a word that is part of no name


cdef struct Label:
    i32 first  # its letters, in `text`
    i32 last
    bint ends_before  # whether it starts with a space
    bint ends_after
    i32 token  # its word in a token model


cdef struct Cursor:
    i32 state    # of the language model
    i32 node     # in the trie of words or, in a group, in that of names
    i32 letters  # the letter model's state, once the word is outside the trie
    i32 group


cdef struct Reading:
    Cursor cursor
    float score


cdef struct WordNode:
    float ahead  # what a word has paid by here
    float spelt  # what it would have paid as an unknown word
    i32 letters


@cython.final
cdef class Context:
    """What one search has learnt of the model."""

    cdef StateTable states  # None without a model
    cdef KeyIndex rows      # by state
    cdef vector[double] sums, probabilities

    def __cinit__(self, Stepper model):
        self.states = None if model is None else StateTable(model)
        self.rows = KeyIndex()

    cdef inline const double* running_sums(self, i32 state, const vector[i32]& words) except NULL nogil:
        """Of the words' probabilities in a state, from 0."""
        cdef size_t at, first = self.rows.add(state) * (words.size() + 1)
        if first == self.sums.size():
            self.probabilities.resize(self.states.model.size)
            self.states.predict(state, self.probabilities.data())
            self.sums.push_back(0)
            for at in range(words.size()):
                self.sums.push_back(self.sums.back() + self.probabilities[words[at]])
        return &self.sums[first]


@cython.final
cdef class Speller:
    """It does not change, and so serves any number of searches at once."""

    cdef vector[Label] labels
    cdef vector[u8] text
    cdef Stepper model
    cdef SpellingTrie trie
    cdef vector[i32] words  # by spelling
    cdef vector[WordNode] nodes
    cdef Automaton letters
    cdef bint by_token, is_open, in_context, boundaries
    cdef float weight, per_log10, bonus, unknown

    def __cinit__(self, list labels not None, Stepper model, double weight, double bonus, bint boundaries=True):
        """`labels` are bytes, with perhaps a space at one end. An empty one is a blank. Any spelling is a word until
        `use_words` or `use_tokens` is called, which must be before the first search."""
        cdef bytes label
        cdef u8 letter
        cdef i32 first
        for label in labels:
            require(b" " not in label.strip(b" ") and label.count(b" ") < 2, "a label has several words")
            first = self.text.size()
            for letter in label.strip(b" "):
                self.text.push_back(letter)
            self.labels.push_back(Label(first, self.text.size(), label[:1] == b" ", label[1:].endswith(b" "), UNKNOWN))
        require(b"" in labels and 0 <= weight < 1e6 and fabs(bonus) < 1e6, "the labels or weights are out of range")
        self.model, self.boundaries = model, boundaries
        self.weight, self.per_log10, self.bonus = weight, weight * M_LN10, bonus

    def use_tokens(self, const i32[::1] tokens):
        """tokens [labels] is each label's word in the model."""
        require(self.model is not None and tokens.shape[0] == <i64>self.labels.size(), "the tokens are ill-shaped")
        check_ids(tokens, 0, self.model.size, "the tokens")
        for label in range(tokens.shape[0]):
            self.labels[label].token = tokens[label]
        self.by_token = True

    def use_words(
        self, SpellingTrie trie not None, const i32[::1] words, Automaton letters, double unknown, double share,
        bint in_context,
    ):
        """Without `letters`, the vocabulary is closed. `share` is that of unknown words in the look-ahead. With
        `in_context`, that takes a whole distribution in each state, and not the trie's own weights.

        words [spellings] is each one's word in the model.
        """
        require(self.model is not None and words.shape[0] == <i64>trie.own.size(), "the words are ill-shaped")
        require(letters is None or letters.size == FIRST_LETTER + 256, "the letter model is not over bytes")
        require(0 < share <= 1 and fabs(unknown) < 1e6, "the weights of unknown words are out of range")
        copy_ids(self.words, words, UNKNOWN + 1, self.model.size, "the words")
        self.trie, self.letters, self.is_open = trie, letters, letters is not None
        self.in_context = in_context
        self.unknown = -self.weight * log(share)
        self.nodes.assign(trie.entries.size(), WordNode(0, -INFINITY, 0))
        if self.is_open:
            self.nodes[ROOT] = WordNode(0, self.weight * (log(share) + unknown), letters.start)
        cdef i32 node, child
        cdef WordNode found
        with nogil:
            for node in range(<i32>self.nodes.size()):
                for child in range(trie.first[node], trie.first[node + 1]):
                    found = self.nodes[node]
                    if self.is_open:
                        found.spelt += self.per_log10 * letters.move(&found.letters, FIRST_LETTER + trie.letters[child])
                    found.ahead = max(<float>(self.weight * log(trie.below[child])), found.spelt)
                    self.nodes[child] = found

    cdef inline float ahead(self, const Cursor* cursor, Context context) except? 1 nogil:
        """What a word has paid for its letters so far, unless it has left the trie."""
        if cursor.node == ROOT or cursor.node == OUTSIDE:
            return 0
        if not self.in_context:
            return self.nodes[cursor.node].ahead
        cdef const double* sums = context.running_sums(cursor.state, self.words)
        cdef Range below = self.trie.ranges[cursor.node]
        return max(self.weight * logf(max(sums[below.last] - sums[below.first], 1e-12)), self.nodes[cursor.node].spelt)

    cdef inline int spell(self, Reading* reading, const Label* label, Context context, float least) except -1 nogil:
        """Add the label's letters to an ordinary word. 0 if none can be so spelt, or it will be under `least`."""
        cdef Cursor* cursor = &reading.cursor
        cdef i32 at, child
        if self.trie is None or label.first == label.last:
            return 1
        reading.score -= self.ahead(cursor, context)
        for at in range(label.first, label.last):
            if cursor.node != OUTSIDE:
                child = self.trie.child(cursor.node, self.text[at])
                if child:
                    cursor.node = child
                    continue
                if not self.is_open:
                    return 0
                self.leave_trie(reading)
            if reading.score < least:
                return 0
            reading.score += self.per_log10 * self.letters.move(&cursor.letters, FIRST_LETTER + self.text[at])
        reading.score += self.ahead(cursor, context)
        return 1

    cdef inline void leave_trie(self, Reading* reading) noexcept nogil:
        cdef WordNode node = self.nodes[reading.cursor.node]
        reading.score += node.spelt
        reading.cursor.node, reading.cursor.letters = OUTSIDE, node.letters

    cdef inline int end_word(self, Reading* reading, Context context) except -1 nogil:
        """Put the model's score in the place of the look-ahead. 0 if the letters so far are no word."""
        cdef Cursor* cursor = &reading.cursor
        cdef i32 word = UNKNOWN
        reading.score += self.bonus
        if self.trie is None:
            return 1
        if cursor.node != OUTSIDE and self.trie.entries[cursor.node] >= 0:
            word = self.words[self.trie.entries[cursor.node]]
        elif not self.is_open:
            return 0
        reading.score -= self.ahead(cursor, context)
        if word == UNKNOWN:
            if cursor.node != OUTSIDE:
                self.leave_trie(reading)
            reading.score += self.unknown + self.per_log10 * self.letters.move(&cursor.letters, END)
        reading.score += self.per_log10 * context.states.advance(&cursor.state, word)
        cursor.node, cursor.letters = ROOT, 0
        return 1


@cython.final
cdef class Names:
    """Phrases for one call, in groups. Each spelling in the trie starts with its group's number."""

    cdef SpellingTrie trie
    cdef vector[float] ahead   # by node
    cdef vector[float] whole   # by node: what the name that ends there must have paid
    cdef vector[i32] roots     # by group
    cdef vector[i32] probes    # by group: the word that stands for it in the model, or -1
    cdef vector[i32] words     # those that the model reads after each name
    cdef vector[i64] offsets
    cdef Speller speller
    cdef float credit

    def __cinit__(
        self, Speller speller not None, SpellingTrie trie not None, const i32[::1] probes, const i32[::1] words,
        const i64[::1] offsets, double credit,
    ):
        """probes [groups]; words [words]; offsets [spellings + 1]."""
        cdef i32 node, child, size = 0 if speller.model is None else speller.model.size
        require(offsets.shape[0] == <i64>trie.own.size() + 1 and 0 <= credit < 1e3, "the names are ill-shaped")
        require(probes.shape[0] == trie.first[1] - trie.first[0], "the groups are ill-shaped")
        copy_ids(self.probes, probes, -1, size, "the groups")
        copy_ids(self.words, words, 0, size, "the names")
        copy_offsets(self.offsets, offsets, words.shape[0], "the names")
        self.speller, self.trie, self.credit = speller, trie, speller.weight * credit
        cdef vector[float] credits = vector[float](trie.entries.size())
        self.ahead.resize(credits.size())
        self.whole.resize(credits.size())
        for node in range(<i32>credits.size()):
            for child in range(trie.first[node], trie.first[node + 1]):
                if node == ROOT:
                    self.roots.push_back(child)
                else:
                    starts_letter = trie.letters[child] & 0xC0 != 0x80  # in UTF-8
                    credits[child] = credits[node] + (self.credit if starts_letter else 0)
                self.ahead[child] = credits[child] + speller.weight * log(trie.below[child])
                if trie.entries[child] >= 0:
                    self.whole[child] = credits[child] + speller.weight * log(trie.own[trie.entries[child]])

    cdef inline bint follow(self, Reading* reading, u8 letter) noexcept nogil:
        cdef i32 child = self.trie.child(reading.cursor.node, letter)
        if child:
            reading.score += self.ahead[child] - self.ahead[reading.cursor.node]
            reading.cursor.node = child
        return child

    cdef inline bint spell(self, Reading* reading, const Label* label) noexcept nogil:
        cdef i32 at
        for at in range(label.first, label.last):
            if not self.follow(reading, self.speller.text[at]):
                return False
        return True

    cdef inline int start(self, Reading* reading, i32 group, const Label* label, StateTable states) except -1 nogil:
        """0 if no name of the group starts with the label's letters."""
        reading.cursor.group, reading.cursor.node = group, self.roots[group]
        reading.score += self.ahead[self.roots[group]]
        if not self.spell(reading, label):
            return 0
        if self.probes[group] >= 0:
            reading.score += self.speller.per_log10 * states.advance(&reading.cursor.state, self.probes[group])
        return 1

    cdef inline int end_name(self, Reading* reading, StateTable states) except -1 nogil:
        """0 if the letters so far are no name."""
        cdef i32 node = reading.cursor.node, name = self.trie.entries[node]
        cdef i64 at
        if name < 0:
            return 0
        reading.score += self.whole[node] - self.ahead[node] + self.speller.bonus
        for at in range(self.offsets[name], self.offsets[name + 1]):
            states.advance(&reading.cursor.state, self.words[at])
        reading.cursor.group, reading.cursor.node = ORDINARY, ROOT
        return 1
